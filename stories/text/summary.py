"""A story's title and summary, taken word for word from its own sentences."""

from collections.abc import Sequence

import numpy as np
import regex

from stories.sentences import rules_for
from stories.text.keywords import term_weights
from stories.text.passages import Passage, letters_in
from stories.text.phrases import marks_of
from stories.vectors import unit_length

# In letters; see `letters_in`.
_SHORTEST_TITLE, _GOOD_TITLE, _LONGEST_TITLE = 28, 85, 125
_LONGEST_SUMMARY = 420
_SUMMARY_PASSAGES = 3
_LEAD_BONUS = 0.6  # news says the main thing first
_WHOLE_BONUS = 1.3
_INTRODUCES = regex.compile("(表示|指出|强调|強調|称|稱|说|說|显示|顯示|获悉|獲悉)$")
_CLAUSE_END = regex.compile(r"[,;:] | [-–—] |[，；：]|(?<=[\p{Hiragana}])、|$")
_LOOSE_ENDS = " ,;:.，、；：。-–—"


def title_and_summary(passages: Sequence[Passage], title: str = "") -> tuple[str, str]:
    """A title that is given is kept."""
    if not passages:
        return "", ""
    telling = [passage for passage in passages if "greets" not in passage.marks] or list(passages)
    weights = term_weights(telling)
    worth = _worth(telling, weights)
    best = int(worth.argmax())
    title = title or _shortened(telling[best], weights)
    if title == telling[best].text.strip(_LOOSE_ENDS) and len(telling) > 1:
        worth[best] = -np.inf  # the reader has just read it
    return title, _summary(telling, worth)


def _worth(passages: Sequence[Passage], weights: dict[str, float]) -> np.ndarray:
    """How well each passage could stand for the story: central, early, and clear by itself."""
    said_by = [{term.key for term in passage.terms} for passage in passages]
    first_said: dict[str, int] = {}
    repeated = {key for n, keys in enumerate(said_by) for key in keys if first_said.setdefault(key, n) != n}
    in_words = np.array(
        [sum(weights[key] for key in keys & repeated) / (len(keys) + 4) ** 0.5 for keys in said_by]
    )
    central = in_words / max(in_words.max(), 1e-9)
    if passages[0].vector is not None:
        vectors = np.array([passage.vector for passage in passages])
        central = 0.4 * central + vectors @ unit_length(vectors.sum(axis=0))
    flaws = [
        0.2 * ("goes_on" in each.marks)
        + 0.6 * (bool(each.marks & {"turns", "hands_back"}) and len(each.terms) < 4)
        - 0.6 * ("turns" in each.marks and len(each.terms) >= 4)
        + 0.5 * (letters_in(each.text, each.language) < _SHORTEST_TITLE)
        for each in passages
    ]
    return central + _LEAD_BONUS / (1 + np.arange(len(passages))) - flaws


def _summary(passages: Sequence[Passage], worth: np.ndarray) -> str:
    """By maximal marginal relevance, in the order spoken."""
    keys = [{term.key for term in passage.terms} for passage in passages]
    lengths = np.array([letters_in(passage.text, passage.language) for passage in passages])
    chosen = [int(worth.argmax())]
    while len(chosen) < _SUMMARY_PASSAGES:
        said = set().union(*(keys[number] for number in chosen))
        gains = worth - [len(each & said) / len(each) if each else 1 for each in keys]
        gains[chosen] = gains[lengths + lengths[chosen].sum() > _LONGEST_SUMMARY] = -np.inf
        if gains.max() == -np.inf:
            break
        chosen.append(int(gains.argmax()))
    texts = [passages[number].text for number in sorted(chosen)]
    return "".join(text + _after(text) for text in texts[:-1]) + texts[-1]


def _after(text: str) -> str:
    return "" if text[-1] in "。！？」" else " " if regex.match(r"\p{P}", text[-1]) else " … "


def _shortened(passage: Passage, weights: dict[str, float]) -> str:
    """The whole sentence if it is short; else its most telling clauses; else its beginning."""
    text, rules = passage.text, rules_for(passage.language)
    scale = letters_in(" ", passage.language)
    if len(text) * scale <= _GOOD_TITLE:
        return text.strip(_LOOSE_ENDS) or text
    breaks = list(_CLAUSE_END.finditer(text))
    # Only in Chinese does a later clause tend to stand alone. Elsewhere, skip an opening phrase at most.
    skippable = len(text) if rules.family == "zh" else _SHORTEST_TITLE / scale
    starts = [0, *(each.end() for each in breaks if each.start() < skippable and each[0] != ", ")]
    if not rules.spaced and starts[1:] and starts[1] * scale < 1.5 * _SHORTEST_TITLE:
        starts = starts[1:] if "dated" in marks_of(text[: starts[1]], passage.language) else starts

    def merit(span: tuple[int, int]) -> float:
        start, end = span
        told = sum(weights[key] for key in {term.key for term in passage.terms if start <= term.start < end})
        told *= _WHOLE_BONUS if end == len(text) else 1
        return told / max((end - start) * scale / _GOOD_TITLE, 1) ** 1.5 / (1 + start * scale / _GOOD_TITLE)

    spans = [(start, each.start()) for start in starts for each in breaks]
    fitting = [span for span in spans if _stands_alone(text, *span, scale)]
    if fitting:
        start, end = max(fitting, key=merit)
        runs_on = text[end : end + 1] in (",", "、")
        return text[start:end].strip(_LOOSE_ENDS) + "…" * runs_on
    ends = [term.end for term in passage.terms if _SHORTEST_TITLE < term.end * scale <= _GOOD_TITLE + 20]
    end = max(ends, default=int(_GOOD_TITLE / scale))
    return text[:end].rstrip(_LOOSE_ENDS) + "…" if end < len(text) else text


def _stands_alone(text: str, start: int, end: int, scale: float) -> bool:
    """Long enough to hold the verb, short enough for a title, and with no bracket or speech left open."""
    part = text[start:end]
    is_closed = len(regex.findall(r"[\"“”„«»「」《》()（）]", part)) % 2 == 0 and not _INTRODUCES.search(part)
    return is_closed and 2 * _SHORTEST_TITLE <= len(part) * scale <= _LONGEST_TITLE
