"""Runs any Whisper checkpoint, on our own kernels or as ONNX graphs."""

from asr_engine.networks.whisper.network import FRAME_SECONDS, Encoding, WhisperNetwork, load_whisper
from asr_engine.networks.whisper.vocabulary import Vocabulary, is_english_only
