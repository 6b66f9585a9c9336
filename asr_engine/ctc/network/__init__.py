"""wav2vec2 with a CTC head: samples in, a probability for each unit in each frame out."""

from asr_engine.ctc.network.alphabet import Alphabet
from asr_engine.ctc.network.config import languages_of
from asr_engine.ctc.network.ensemble import Ensemble
from asr_engine.ctc.network.model import Moments, load_wav2vec2
