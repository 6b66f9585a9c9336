"""Runs any Whisper checkpoint, on our own kernels or as ONNX graphs."""

from asr_engine.whisper.network.merging import Shortening
from asr_engine.whisper.network.model import FRAME_SECONDS, Encoding, WhisperNetwork, load_whisper
from asr_engine.whisper.network.vocabulary import Vocabulary, is_english_only
