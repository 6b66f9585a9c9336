"""Media files to samples, and samples to features."""

from asr_engine.audio.media_file import open_audio
from asr_engine.audio.samples import SAMPLE_RATE, Audio
