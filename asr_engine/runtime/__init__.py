"""What every network runs on: checkpoints, the cache, ONNX Runtime and the compiled kernels."""
