"""wav2vec2 with a CTC head: samples in, a probability for each unit in each frame out."""

from asr_engine.networks.wav2vec2.alphabet import Alphabet
from asr_engine.networks.wav2vec2.ensemble import Ensemble
from asr_engine.networks.wav2vec2.network import Moments, load_wav2vec2
from asr_engine.networks.wav2vec2.shape import is_ctc_model, languages_of
