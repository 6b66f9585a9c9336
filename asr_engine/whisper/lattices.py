"""The lattice of Whisper's search: the best path, with a branch wherever a pruned path differs from it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein, Prefix

from asr_engine.biasing.prefixes import key_of
from asr_engine.decoding.words import DecodedWord, characters_of, written_words
from asr_engine.languages import Language
from asr_engine.lattice import Arc, Lattice, from_arcs
from asr_engine.whisper.beam import Hypothesis, PrunedPath
from asr_engine.whisper.network import Vocabulary

_LEAST_LOSS = 0.7  # nats; the search has seen what follows a branch, and preferred the best path
_MOST_LOSS = 12.0
_WORDS_AFTER = 2


class _Word(NamedTuple):
    text: str
    first: int  # token
    last: int  # one past its last


class _Branch(NamedTuple):
    first: int  # the words of the best path that it stands for
    last: int
    words: tuple[str, ...]


class _Loss(NamedTuple):
    """Against the best path. Of several for one branch, the greatest tuple counts."""

    rejoined: bool  # the pruned path went on as the best path does, so this is more than a guess
    total: float
    gain: float  # the scorer's part of it


class _Path:
    """A path's words from some token on, and its running scores."""

    def __init__(
        self, pruned_path: PrunedPath, start: int, vocabulary: Vocabulary, language: Language
    ) -> None:
        self.tokens = pruned_path.tokens
        self.ended = pruned_path.tokens[-1] == vocabulary.end
        self.acoustic = [0.0, *accumulate(pruned_path.log_probabilities)]
        self.gains = [0.0, *accumulate(pruned_path.gains)]
        spellings = [
            vocabulary.spellings[token]
            for token in pruned_path.tokens[start : len(pruned_path.tokens) - self.ended]
        ]
        text, owners, _ = characters_of(spellings)
        spans = written_words(text, language) if any(map(str.isalnum, text)) else []
        edges = [start, *(start + owners[first] for first, _, _ in spans[1:]), len(pruned_path.tokens)]
        self.words = [_Word(span[2], *edges[i : i + 2]) for i, span in enumerate(spans)]
        self.keys = [key_of(word.text, language) for word in self.words]

    def scores(self, first: int, last: int) -> tuple[float, float]:
        last = min(last, len(self.tokens))
        return self.acoustic[last] - self.acoustic[first], self.gains[last] - self.gains[first]


def lattice_of(
    best: Hypothesis,
    words: Sequence[DecodedWord],
    pruned: Iterable[PrunedPath],
    vocabulary: Vocabulary,
    language: Language,
) -> Lattice:
    """`words` are those of `best`. Times are seconds into the window; the scorer's gains are weighted."""
    if not words:
        return Lattice((0.0, 0.0), (Arc(0, 1, ""),))
    count = best.unrepeated_length
    trunk = _Path(
        PrunedPath(best.tokens[:count], best.log_probabilities, best.gains), 0, vocabulary, language
    )
    branches: dict[_Branch, _Loss] = {}
    for pruned_path in pruned:
        for branch, loss in _branches(pruned_path, trunk, vocabulary, language):
            branches[branch] = max(loss, branches.get(branch, loss))

    # Word i leads from node 2i to node 2i + 1, and a pause from there to the next.
    times = [time for word in words for time in (word.start, word.end)]
    arcs = [Arc(2 * i, 2 * i + 1, word.text, *trunk.scores(*word[1:])) for i, word in enumerate(trunk.words)]
    arcs += [Arc(node, node + 1, "") for node in range(1, len(times) - 1, 2)]
    for branch, loss in branches.items():
        acoustic, gain = trunk.scores(trunk.words[branch.first].first, trunk.words[branch.last - 1].last)
        arcs += _arcs(branch, acoustic + loss.total - loss.gain, gain + loss.gain, times)
    return from_arcs(arcs, times, 0, 2 * len(words) - 1)


def _branches(
    pruned_path: PrunedPath, trunk: _Path, vocabulary: Vocabulary, language: Language
) -> Iterator[tuple[_Branch, _Loss]]:
    """One for each stretch in which the path's words differ, so that no path is in the lattice twice."""
    parting, ended = (
        Prefix.similarity(pruned_path.tokens, trunk.tokens),
        pruned_path.tokens[-1] == vocabulary.end,
    )
    if parting >= min(len(trunk.tokens), len(pruned_path.tokens) - 1 + ended):
        return
    first = max(i for i, word in enumerate(trunk.words) if i == 0 or word.first < parting)
    while first and trunk.words[first - 1].first == trunk.words[first].first:  # they share a token
        first -= 1
    path = _Path(pruned_path, trunk.words[first].first, vocabulary, language)
    keys = path.keys if ended else path.keys[:-1]
    if not keys:
        return
    last = len(trunk.keys) if ended else _rejoining("".join(keys), trunk.keys, first)
    ours, theirs = path.words[: len(keys)], trunk.words[first:last]
    stretches = list(_differences(keys, trunk.keys[first:last], language))
    for number, (i, end_i, j, end_j) in enumerate(stretches):
        # The words after it are scored too, as they tell how well each version leads on.
        last_one = number == len(stretches) - 1
        after = min(_WORDS_AFTER, (len(ours) if last_one else stretches[number + 1][0]) - end_i)
        our_end, their_end = ours[end_i + after - 1].last, theirs[min(end_j + after, len(theirs)) - 1].last
        unfinished = len(path.tokens) - our_end if end_i + after == len(ours) else 0
        before = int(min(i, j) > 0 and (not number or i - stretches[number - 1][1] > _WORDS_AFTER))
        acoustic, gain = np.subtract(
            path.scores(ours[i - before].first, our_end + unfinished),
            trunk.scores(theirs[j - before].first, their_end + unfinished),
        ).tolist()
        if acoustic + gain > -_MOST_LOSS:
            branch = _Branch(first + j, first + end_j, tuple(word.text for word in ours[i:end_i]))
            yield branch, _Loss(after > 0, min(acoustic + gain, -_LEAST_LOSS), gain)


def _differences(ours: list[str], theirs: list[str], language: Language) -> Iterator[list[int]]:
    """Where each starts and ends in ours, and in theirs. A neighbour is added to one with an empty side."""
    stretches: list[list[int]] = []
    for block in Levenshtein.opcodes(ours, theirs):
        if block.tag != "equal":
            i, end_i, j, end_j = block.src_start, block.src_end, block.dest_start, block.dest_end
            if stretches and stretches[-1][1::2] == [i, j]:
                i, _, j, _ = stretches.pop()
            stretches.append([i, end_i, j, end_j])
    for i, end_i, j, end_j in stretches:
        if i == end_i or j == end_j:
            i, end_i, j, end_j = (i - 1, end_i, j - 1, end_j) if i and j else (i, end_i + 1, j, end_j + 1)
        if language.spaced or "".join(ours[i:end_i]) != "".join(theirs[j:end_j]):
            yield [i, end_i, j, end_j]


def _rejoining(said: str, keys: Sequence[str], first: int) -> int:
    """The end of the best path's stretch that is most like what was said."""
    stretch, options = "", []
    for last, key in enumerate(keys[first:], first + 1):
        stretch += key
        options.append((Levenshtein.distance(said, stretch) + 0.3 * abs(len(said) - len(stretch)), last))
        if len(stretch) > 1.5 * len(said) + 4:
            break
    return min(options)[1]


def _arcs(branch: _Branch, acoustic: float, gain: float, times: list[float]) -> list[Arc]:
    """The branch's words share its time and its scores by their lengths. Their nodes are added to `times`."""
    source, end = 2 * branch.first, 2 * branch.last - 1
    seconds, letters, arcs = times[end] - times[source], sum(map(len, branch.words)), []
    for number, word in enumerate(branch.words, 1):
        share, target = len(word) / letters, end
        if number < len(branch.words):
            target = len(times)
            times.append(times[source] + share * seconds)
        arcs.append(Arc(source, target, word, share * acoustic, share * gain))
        source = target
    return arcs
