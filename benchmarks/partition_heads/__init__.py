"""Fits the partitioner's heads: `python -m benchmarks.partition_heads`."""
