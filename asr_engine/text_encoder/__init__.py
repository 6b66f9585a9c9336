"""Sentence vectors from a BERT-type encoder, as `sentence-transformers` or `transformers` saves it."""

from asr_engine.text_encoder.encoder import TextEncoder
