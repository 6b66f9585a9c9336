"""Pretrained checkpoints, built into ONNX graphs and run."""
