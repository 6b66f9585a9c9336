"""A story's summary, taken word for word from its own sentences."""

from collections.abc import Sequence

import numpy as np
import regex

from stories.text.keywords import term_weights
from stories.text.passages import Passage, letters_in
from stories.text.titles import LOOSE_ENDS, SHORTEST_TITLE, title_of
from stories.vectors import unit_length

_LONGEST_SUMMARY = 420  # letters; see `letters_in`
_SUMMARY_PASSAGES = 3
_LEAD_BONUS = 0.6  # news says the main thing first


def title_and_summary(passages: Sequence[Passage], title: str = "") -> tuple[str, str]:
    """A title that is given is kept."""
    telling = [each for each in passages if each.tells] or [each for each in passages if each.text]
    if not telling:
        return title, ""
    weights = term_weights(telling)
    worth = _worth(telling, weights)
    title = title or title_of(telling)
    just_read = [passage.text.strip(LOOSE_ENDS).casefold().endswith(title.casefold()) for passage in telling]
    for unfit in ([_is_aside(passage) for passage in telling], just_read):
        if np.isfinite(worth[np.logical_not(unfit)]).any():
            worth[unfit] = -np.inf
    return title, _summary(telling, worth)


def _is_aside(passage: Passage) -> bool:
    """A question, a sign-off or a scrap says nothing by itself."""
    is_scrap = letters_in(passage.text, passage.language) < SHORTEST_TITLE
    return is_scrap or passage.text.endswith(("?", "？")) or bool(passage.marks & {"hands_back", "teases"})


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
        + 0.3 * bool(each.marks & {"chats", "hands_over"})
        + 0.6 * (bool(each.marks & {"turns", "hands_back"}) and len(each.terms) < 4)
        - 0.6 * ("turns" in each.marks and len(each.terms) >= 4)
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
