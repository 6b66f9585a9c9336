"""Made-up posteriors of a CTC model that writes English letters."""

import string

import numpy as np

from asr_engine.ctc.network import Alphabet
from asr_engine.ctc.network.ensemble import log_softmax

LETTERS = Alphabet(("", "", *string.ascii_lowercase, "'"), blank=0, delimiter=1)


def spoken(text, doubts=None, alphabet=LETTERS):
    """Three frames a sign: two of it, then a blank. "_" is silence.

    `doubts` gives, by place in the text, a rival sign that is only a little less likely.
    """
    numbers = {"_": alphabet.blank, " ": alphabet.delimiter, **alphabet.numbers}
    logits = np.zeros((len(text), 3, len(alphabet.units)), np.float32)
    logits[:, 2, alphabet.blank] = 14
    for place, sign in enumerate(text):
        logits[place, :2, numbers[sign]] = 14
    for place, sign in (doubts or {}).items():
        logits[place, :2, numbers[sign]] = 13.5
    return log_softmax(logits.reshape(-1, len(alphabet.units)))
