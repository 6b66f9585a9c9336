"""A language model may change words, never how much is said: the audio decides that."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import LCSseq

from asr_engine.biasing.fusion import spoken_letters
from asr_engine.biasing.lexicon import key_of
from asr_engine.biasing.tether import Tether
from asr_engine.languages import Language
from asr_engine.whisper.network import FRAME_SECONDS
from asr_engine.whisper.words import DecodedWord

_SAME_TIME = 0.7  # seconds between the middles of a word in the two searches
_SAME_SECONDS = 0.25  # of speech; stretches whose lengths differ by less are about as long
_BENEFIT_SECONDS = 0.4  # of the doubt, for the steered words
_LEAST_AGREEMENT = 5  # bytes; less may be the same by chance
_LETTERS_A_DIGIT = 5
_ACOUSTIC_LEAD = 4.0  # nats
_UNLIKE = 0.55  # edits a letter

Words = Sequence[DecodedWord]


def anchored(
    steered: Words, anchor: Words, voiced: np.ndarray, language: Language, slack: float
) -> list[DecodedWord]:
    """The steered words, but the anchor's wherever their number fits the voice better.

    A stretch may be longer or shorter by the share `slack` without that test.
    """

    def size(words: Words) -> int:
        keys = "".join(key_of(word.text, language) for word in words)
        return len(keys) + language.spaced * (_LETTERS_A_DIGIT - 1) * sum(map(str.isdigit, keys))

    def voice(start: float, end: float) -> float:
        return float(voiced[round(start / FRAME_SECONDS) : round(end / FRAME_SECONDS)].sum() * FRAME_SECONDS)

    pairs = list(_agreements(steered, anchor, language))
    whole = len(voiced) * FRAME_SECONDS
    agreed = [anchor[j] for _, j in pairs] if len(pairs) > 4 else anchor
    pace = size(agreed) / max(sum(voice(word.start, word.end) for word in agreed), 0.1)  # letters a second
    words: list[DecodedWord] = []
    for (i, j), (next_i, next_j) in zip(
        [(-1, -1), *pairs], [*pairs, (len(steered), len(anchor))], strict=True
    ):
        new, old = steered[i + 1 : next_i], anchor[j + 1 : next_j]
        start = (steered[i].end + anchor[j].end) / 2 if i >= 0 else 0.0
        end = (steered[next_i].start + anchor[next_j].start) / 2 if next_i < len(steered) else whole
        expected, ours, theirs = pace * voice(start, end), size(new), size(old)
        as_long = abs(ours - theirs) <= max(_SAME_SECONDS * pace, slack * max(ours, theirs))
        loops = any(word.repeated for word in new) and not any(word.repeated for word in old)
        fits = abs(ours - expected) <= abs(theirs - expected) + _BENEFIT_SECONDS * pace or not anchor
        invented = bool(old) and (loops or _is_invented(new, old, language))
        words += new if (as_long or fits) and not invented else old
        words += steered[next_i : next_i + 1]
    return in_order(words)


def in_order(words: Words) -> list[DecodedWord]:
    """Words from several searches, with times that neither overlap nor vanish."""
    ordered: list[DecodedWord] = []
    for word in words:
        if ordered and word.start < ordered[-1].end:
            meeting = max(word.start, ordered[-1].start + FRAME_SECONDS)
            ordered[-1] = replace(ordered[-1], end=meeting)
            word = replace(word, start=meeting)
        ordered.append(replace(word, end=max(word.end, word.start + FRAME_SECONDS)))
    return ordered


def _is_invented(new: Words, old: Words, language: Language) -> bool:
    """The new words sound unlike the old, and the acoustic model much prefers those."""
    ours, theirs = (spoken_letters("".join(word.text for word in words), language) for words in (new, old))
    lead = sum(word.log_probability for word in old) - sum(word.log_probability for word in new)
    if lead < _ACOUSTIC_LEAD or not ours:
        return False
    letters = max(len(each.replace(" ", "")) for each in (ours, theirs))
    longer = len(ours) > 2 * len(theirs)  # speech that the anchor skipped is for the voice to judge
    return not longer and letters >= 2 and Tether(theirs, language, 1.0).distance(ours) > _UNLIKE * letters


def _agreements(steered: Words, anchor: Words, language: Language) -> Iterator[tuple[int, int]]:
    """The places of the words that both have at the same time."""
    keys = [[key_of(word.text, language) for word in words] for words in (steered, anchor)]
    for block in LCSseq.editops(*keys).as_matching_blocks():
        if len("".join(keys[0][block.a : block.a + block.size]).encode()) < _LEAST_AGREEMENT:
            continue
        for i, j in zip(
            range(block.a, block.a + block.size), range(block.b, block.b + block.size), strict=True
        ):
            if abs(steered[i].start + steered[i].end - anchor[j].start - anchor[j].end) <= 2 * _SAME_TIME:
                yield i, j
