"""The transducer family: a FastConformer encoder with a token-and-duration decoder, such as Parakeet TDT."""
