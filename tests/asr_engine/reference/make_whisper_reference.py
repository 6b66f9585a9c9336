"""Writes whisper.npz. Run it from the checkout's root, with that on PYTHONPATH, in an environment that has
`transformers` and PyTorch."""

import tempfile
from pathlib import Path

import numpy as np
import torch
from transformers import WhisperFeatureExtractor, WhisperForConditionalGeneration

from tests.support.recognizer.random_whisper import write_weights
from tests.support.recognizer.signals import TINY, chirps

TOKENS = [50258, 50259, 50359, 50363, 2205, 5634, 13, 639, 307, 264, 2583, 13]


def reference(model, bands):
    features = WhisperFeatureExtractor(feature_size=bands)(chirps(), sampling_rate=16000, return_tensors="pt")
    network = WhisperForConditionalGeneration.from_pretrained(model, dtype=torch.float32)
    with torch.no_grad():
        logits = network(**features, decoder_input_ids=torch.tensor([TOKENS])).logits[0]
    return {
        f"features_{bands}": features.input_features[0, :, :750:9].numpy(),
        f"logits_{bands}": logits[:, :50364:97].numpy(),
    }


with tempfile.TemporaryDirectory() as folder:
    write_weights(Path(folder))
    values = reference(TINY, 80) | reference(folder, 128)
np.savez_compressed(Path(__file__).with_name("whisper.npz"), tokens=TOKENS, **values)
