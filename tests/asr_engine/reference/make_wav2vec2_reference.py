"""Writes wav2vec2.npz and tensors.bin. Run it from the checkout's root, with that on PYTHONPATH, in an
environment that has `transformers` and PyTorch."""

import tempfile
from collections import OrderedDict
from pathlib import Path

import numpy as np
import torch
from transformers import Wav2Vec2FeatureExtractor, Wav2Vec2ForCTC

from tests.support.recognizer.random_wav2vec2 import write_checkpoint
from tests.support.recognizer.signals import chirps


def reference(large):
    with tempfile.TemporaryDirectory() as folder, torch.no_grad():
        network = Wav2Vec2ForCTC.from_pretrained(write_checkpoint(Path(folder), large))
        features = Wav2Vec2FeatureExtractor()(chirps(1.5) + 0.02, sampling_rate=16000, return_tensors="pt")
        return network(**features).logits[0].log_softmax(1).numpy()


np.savez_compressed(Path(__file__).with_name("wav2vec2.npz"), base=reference(False), large=reference(True))
whole = torch.arange(12.0).reshape(3, 4)
torch.save(
    OrderedDict(whole=whole, view=whole.T[1:], half=whole.bfloat16()), Path(__file__).with_name("tensors.bin")
)
