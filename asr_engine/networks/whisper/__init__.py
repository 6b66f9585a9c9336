"""Runs any Whisper checkpoint, on our own kernels or as ONNX graphs."""

from asr_engine.networks.whisper.network import FRAME_SECONDS, Encoding, WhisperNetwork, load_whisper
from asr_engine.networks.whisper.vocabulary import Vocabulary, is_english_only

__all__ = ["FRAME_SECONDS", "Encoding", "Vocabulary", "WhisperNetwork", "is_english_only", "load_whisper"]
