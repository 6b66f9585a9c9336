"""Tests a model against the one in use, on text and audio that neither has seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from archive.media.cutting import cut_sound
from archive.media.store import local_file, scratch_folder
from asr_engine.languages import Language, language_for
from asr_engine.public import LanguageModel, em_weights, key_of, known_mask, lexicon_for
from asr_engine.records import Guidance, Partition, Turn
from transcription.models import Segment
from transcription.recognizers import recognizer_for

_UNLISTED = 1e-9  # the probability of a word that the lexicon lacks too
_MARGIN_S = 0.2


@dataclass(frozen=True, slots=True)
class Fit:
    perplexity: float
    share: float  # of the model, beside the lexicon


def fit_to_text(model: LanguageModel | None, sentences: Sequence[Sequence[str]], language: Language) -> Fit:
    """Mixed with the built-in lexicon, as in the recognizer, so that vocabularies can be compared."""
    lexicon = lexicon_for(language)
    words = [word for sentence in sentences for word in sentence]
    listed = np.maximum([lexicon.frequency(key_of(word, language)) for word in words], _UNLISTED)
    own = np.zeros(len(words))
    if model is not None:
        ends = np.cumsum([len(sentence) + 1 for sentence in sentences]) - 1
        own = np.delete(np.where(known_mask(model, sentences), 10.0 ** model.scores(sentences), 0), ends)
    both = np.array([own, listed])
    shares = em_weights(both)
    return Fit(float(np.exp(-np.log(shares @ both).mean())), float(shares[0]))


def error_rates(
    segments: Sequence[Segment], candidates: Sequence[Guidance], report: Callable[[], None]
) -> list[float]:
    """Of each guidance, on sentences that editors have corrected or checked."""
    from asr_engine.public import Errors, text_errors  # which loads the compiler

    totals = [Errors() for _ in candidates]
    with scratch_folder() as folder:
        for segment in segments:
            start, clip = max(segment.start - _MARGIN_S, 0), folder / f"{segment.pk}.wav"
            seconds = segment.end + _MARGIN_S - start
            with local_file(segment.recording.proxy) as proxy:
                cut_sound(proxy, start, start + seconds, clip)
            turn = Turn(start=0, end=seconds, speaker="", language=segment.language)
            for number, guidance in enumerate(candidates):
                heard = recognizer_for(segment.recording).transcribe(
                    clip, partition=Partition(duration=seconds, turns=(turn,)), guidance=guidance
                )
                text = " ".join(each.text for each in heard.segments)
                totals[number] += text_errors(segment.text, text, language_for(segment.language))
                report()
    return [total.total / max(total.length, 1) for total in totals]
