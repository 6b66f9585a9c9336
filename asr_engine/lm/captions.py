"""A language model of a recording's own captions."""

from collections.abc import Iterable

from asr_engine.languages import Language
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.records import Segment


def caption_words(cues: Iterable[Segment], language: Language) -> list[str]:
    """As one text, since a cue may end anywhere."""
    return [word for cue in cues for word in language.spoken_words(cue.text)]


def caption_model(cues: Iterable[Segment], language: Language) -> BackoffModel | None:
    """None if they have no words."""
    if not (words := caption_words(cues, language)):
        return None
    from asr_engine.lm.training import Training, train  # its kernels take time to load

    return train([words], Training(order=3, smoothing="witten-bell"))
