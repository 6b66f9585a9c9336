"""Writes parakeet.npz. Run it from the checkout's root, with that on PYTHONPATH, in an environment that has
`transformers`, librosa and PyTorch."""

import tempfile
from pathlib import Path

import numpy as np
import torch
from transformers import ParakeetFeatureExtractor, ParakeetForTDT

from tests.support.recognizer.random_parakeet import PIECES, write_checkpoint
from tests.support.recognizer.signals import chirps

TOKENS = [len(PIECES), 12, 5, 7, 1, 15]

features = ParakeetFeatureExtractor(feature_size=128)(chirps(3.0), sampling_rate=16000, return_tensors="pt")
with tempfile.TemporaryDirectory() as folder, torch.no_grad():
    network = ParakeetForTDT.from_pretrained(write_checkpoint(Path(folder)), dtype=torch.float32)
    logits = network(**features, decoder_input_ids=torch.tensor([TOKENS])).logits[0]
np.savez_compressed(
    Path(__file__).with_name("parakeet.npz"),
    tokens=TOKENS,
    features=features.input_features[0, ::9].numpy(),
    logits=logits.numpy(),  # (frames, tokens read, tokens and durations)
)
