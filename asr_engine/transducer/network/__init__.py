"""The transducer's networks, on our int8 kernels or as an ONNX graph."""
