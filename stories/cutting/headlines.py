"""Finds the opening headlines: passages that each foretell the beginning of a different later story."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stories.cutting.evidence import Similarity
from stories.text.passages import Passage

_MOST_PASSAGES = 24
_PASSAGES_A_HEADLINE = 2
_LEAD_PASSAGES = 4


@dataclass(frozen=True, slots=True)
class Options:
    """In similarity of words and meaning together, from 0 to 2. Tuned on NTREX and real bulletins."""

    echo: float = 0.7  # the similarity from which a passage announces a story
    echo_in_words: float = 0.65
    sure: float = 0.3  # the most evidence that one passage can give for headlines
    doubtful: float = -0.25  # the most that it can give against
    wordy: float = 2.0  # against a passage that says more than most, as a headline seldom does
    enough: float = 0.3


def count_headlines(
    passages: Sequence[Passage],
    similarity: Similarity,
    cuts: Sequence[int],
    options: Options = Options(),
) -> int:
    """How many passages they take, with any greeting; 0 if there are none. `cuts` were made without them."""
    shared = np.sqrt(similarity.words[:_MOST_PASSAGES])
    alike = 2 * shared if similarity.meaning is None else shared + similarity.meaning[:_MOST_PASSAGES]
    echo = options.echo_in_words if similarity.meaning is None else options.echo
    greets = np.array(["greets" in passage.marks for passage in passages[:_MOST_PASSAGES]])
    sizes = similarity.weights[:_MOST_PASSAGES] / np.median(similarity.weights)
    wordiness = options.wordy * np.maximum(sizes - 1, 0)
    best, best_count = options.enough, 0
    for count in range(2, min(_MOST_PASSAGES, len(passages) // 2) + 1):
        starts = [count, *(cut for cut in cuts if cut > count + 1)]
        ends = np.minimum([*starts[1:], len(passages)], np.add(starts, _LEAD_PASSAGES))
        # (headlines, stories)
        leads = np.transpose([alike[:count, a:b].max(axis=1) for a, b in zip(starts, ends, strict=True)])
        foretold, places = leads.argmax(axis=1), np.arange(count)
        # Passages of one story are more like each other than like any later story.
        apart = np.abs(places - places[:, None]) >= _PASSAGES_A_HEADLINE
        within = (alike[:count, :count] * apart).max(axis=1)
        gains = np.minimum(leads.max(axis=1) - np.maximum(within, echo), options.sure) - wordiness[:count]
        gains = np.maximum(gains, options.doubtful)
        gains[greets[:count]] = 0.01
        # What runs on into the next story is that story's beginning.
        for number in reversed(places):
            if foretold[number] or greets[number]:
                break
            gains[number] = options.doubtful
        for story in set(foretold):
            surplus = np.flatnonzero((foretold == story) & ~greets[:count])[_PASSAGES_A_HEADLINE + 1 :]
            gains[surplus] = options.doubtful
        stories = len(set(foretold[gains > 0.02]))
        fewest = max(
            4 if passages[0].is_fragment else 2, (count - greets[:count].sum()) / _PASSAGES_A_HEADLINE - 1
        )
        if stories >= fewest and gains.sum() > best:
            best, best_count = gains.sum(), count
    return best_count
