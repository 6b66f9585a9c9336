"""Pretrained checkpoints, packed for our kernels or built into ONNX graphs, and run."""
