"""Votes between Whisper's words and the hybrid search's, by confidence (Fiscus's ROVER)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from statistics import fmean

import regex

from asr_engine.biasing.consensus import MOST_ALTERNATIVES
from asr_engine.languages import Language
from asr_engine.records import Alternative
from asr_engine.segments import HeardWord

_AROUND = regex.compile(r"(\s*[^\p{L}\p{N}]*)(.*?)([^\p{L}\p{N}\p{M}]*)", regex.DOTALL)
_LEAST_ALTERNATIVE = 0.02


@dataclass(frozen=True, slots=True)
class VoteOptions:
    whisper_share: float = 0.6  # it is the better of the two
    silence_confidence: float = 0.7  # of a search that has no word where the other has one


def vote(
    whisper: Sequence[HeardWord], hybrid: Sequence[HeardWord], language: Language, options: VoteOptions
) -> list[HeardWord]:
    """Whisper's case, punctuation and figures stay. The loser of each vote becomes an alternative."""

    def key(*texts: str) -> str:
        return "".join(language.scoring_units("".join(texts)))

    def support(words: Sequence[HeardWord], rivals: Sequence[HeardWord], share: float) -> float:
        own = fmean(word.confidence for word in words) if words else options.silence_confidence
        offered = rivals[0].alternatives if len(rivals) == 1 else ()
        wanted = key(*(word.text for word in words))
        return share * own + (1 - share) * sum(
            each.probability for each in offered if key(each.text) == wanted
        )

    voted: list[HeardWord] = []
    theirs, ours = ([key(word.text) for word in side] for side in (whisper, hybrid))
    for _, a, b, c, d in SequenceMatcher(None, theirs, ours, autojunk=False).get_opcodes():
        ones, others = whisper[a:b], hybrid[c:d]
        if b - a == d - c:
            contests = [(ones[i : i + 1], others[i : i + 1]) for i in range(b - a)]
        else:
            contests = [(ones, others)]
        for one, other in contests:
            texts = [word.text for word in one]
            if key(*texts) == key(*(word.text for word in other)) or any(map(str.isdigit, "".join(texts))):
                voted += one
                continue
            kept = support(one, other, options.whisper_share) if any(texts) or not one else 0.0
            changed = support(other, one, 1 - options.whisper_share)
            if kept >= changed or not (other or any(texts)) or _has_punctuation(one[:-1] if other else one):
                voted += _with_rival(one, other, changed)
            else:
                voted += _with_rival(_dressed_as(other, one), one, kept)
    return sorted(voted, key=lambda word: word.turn.start)


def _has_punctuation(words: Sequence[HeardWord]) -> bool:
    return any(_parts(word.text)[2] for word in words)


def _parts(text: str) -> tuple[str, str, str]:
    """What comes before the word, the word, and what follows it."""
    match = _AROUND.fullmatch(text)
    return (match[1], match[2], match[3]) if match else ("", text, "")


def _dressed_as(words: Sequence[HeardWord], losers: Sequence[HeardWord]) -> list[HeardWord]:
    dressed = list(words)
    if words and losers and losers[0].text:
        before, loser, _ = _parts(losers[0].text)
        text = words[0].text.strip()
        dressed[0] = replace(
            words[0], text=before + (text[:1].upper() + text[1:] if loser[:1].isupper() else text)
        )
        dressed[-1] = replace(dressed[-1], text=dressed[-1].text + _parts(losers[-1].text)[2])
    return dressed


def _with_rival(words: Sequence[HeardWord], rivals: Sequence[HeardWord], support: float) -> list[HeardWord]:
    text = _parts("".join(word.text for word in rivals))[1]
    if len(words) != 1 or not text or not words[0].text:
        return list(words)
    probability = round(min(support, 1 - words[0].confidence), 3)
    if probability < _LEAST_ALTERNATIVE:
        return list(words)
    others = [each for each in words[0].alternatives if each.text.casefold() != text.casefold()]
    offered = sorted(
        [*others, Alternative(text=text, probability=probability)], key=lambda each: -each.probability
    )
    return [replace(words[0], alternatives=tuple(offered[:MOST_ALTERNATIVES]))]
