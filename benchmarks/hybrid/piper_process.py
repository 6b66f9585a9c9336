"""Runs in the peers' own environment: speaks each {text, voice, path} of a JSON list on standard input."""

import json
import sys
import wave
from functools import cache

import onnxruntime
from piper import PiperConfig, PiperVoice


@cache
def voice(model, config):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    with open(config, encoding="utf-8") as file:  # noqa: PTH123
        return PiperVoice(
            onnxruntime.InferenceSession(model, options), PiperConfig.from_dict(json.load(file))
        )


for request in json.load(sys.stdin):
    with wave.open(request["path"], "wb") as output:
        voice(*request["voice"]).synthesize_wav(request["text"], output)
