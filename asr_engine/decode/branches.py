"""The attention search's lattice: the best path, with a branch for each rival, from where it leaves to
where it has said as much."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein, Prefix

from asr_engine.decode.beam import Hypothesis, Rival
from asr_engine.decode.spelling import characters_of, written_words
from asr_engine.decode.words import DecodedWord
from asr_engine.languages import Language
from asr_engine.lattice import Arc, Lattice, from_arcs
from asr_engine.lm.lexicon import key_of
from asr_engine.networks.whisper import Vocabulary

_LEAST_LOSS = 0.05  # nats; the search has seen what follows a branch, and preferred the best path
_MOST_LOSS = 12.0


class _Word(NamedTuple):
    text: str
    first: int  # token
    last: int  # one past its last


class _Branch(NamedTuple):
    first: int  # the words of the best path that it stands for
    last: int
    words: tuple[str, ...]


class _Path:
    """A path's words from some token on, and its running scores."""

    def __init__(self, rival: Rival, start: int, vocabulary: Vocabulary, language: Language) -> None:
        self.tokens = rival.tokens
        self.ended = rival.tokens[-1] == vocabulary.end
        self.acoustic = [0.0, *accumulate(rival.log_probabilities)]
        self.gains = [0.0, *accumulate(rival.gains)]
        spellings = [
            vocabulary.spellings[token] for token in rival.tokens[start : len(rival.tokens) - self.ended]
        ]
        text, owners, _ = characters_of(spellings)
        spans = written_words(text, language) if any(map(str.isalnum, text)) else []
        edges = [start, *(start + owners[first] for first, _, _ in spans[1:]), len(rival.tokens)]
        self.words = [_Word(span[2], *edges[i : i + 2]) for i, span in enumerate(spans)]

    def scores(self, first: int, last: int) -> tuple[float, float]:
        last = min(last, len(self.tokens))
        return self.acoustic[last] - self.acoustic[first], self.gains[last] - self.gains[first]


def lattice_of(
    best: Hypothesis,
    words: Sequence[DecodedWord],
    rivals: Iterable[Rival],
    vocabulary: Vocabulary,
    language: Language,
) -> Lattice:
    """`words` are those of `best`. Times are seconds into the window; the scorer's gains are weighted."""
    if not words:
        return Lattice((0.0, 0.0), (Arc(0, 1, ""),))
    count = best.unrepeated_length
    trunk = _Path(Rival(best.tokens[:count], best.log_probabilities, best.gains), 0, vocabulary, language)
    keys = [key_of(word.text, language) for word in trunk.words]
    branches: dict[_Branch, tuple[float, float]] = {}
    for rival in rivals:
        if found := _branch(rival, trunk, keys, vocabulary, language):
            branch, losses = found
            branches[branch] = max(losses, branches.get(branch, losses), key=sum)

    # Word i leads from node 2i to node 2i + 1, and a pause from there to the next.
    times = [time for word in words for time in (word.start, word.end)]
    arcs = [Arc(2 * i, 2 * i + 1, word.text, *trunk.scores(*word[1:])) for i, word in enumerate(trunk.words)]
    arcs += [Arc(node, node + 1, "") for node in range(1, len(times) - 1, 2)]
    for branch, losses in branches.items():
        acoustic, gain = trunk.scores(trunk.words[branch.first].first, trunk.words[branch.last - 1].last)
        arcs += _arcs(branch, acoustic + losses[0], gain + losses[1], times)
    return from_arcs(arcs, times, 0, 2 * len(words) - 1)


def _branch(
    rival: Rival, trunk: _Path, keys: Sequence[str], vocabulary: Vocabulary, language: Language
) -> tuple[_Branch, tuple[float, float]] | None:
    """With what it loses against the best path, acoustically and by the scorer."""
    parting = Prefix.similarity(rival.tokens, trunk.tokens)
    if parting >= len(trunk.tokens) or parting >= len(rival.tokens) - 1 + (
        rival.tokens[-1] == vocabulary.end
    ):
        return None
    first = max(i for i, word in enumerate(trunk.words) if i == 0 or word.first < parting)
    while first and trunk.words[first - 1].first == trunk.words[first].first:  # they share a token
        first -= 1
    path = _Path(rival, trunk.words[first].first, vocabulary, language)
    whole = path.words if path.ended else path.words[:-1]
    if not whole:
        return None
    said = "".join(key_of(word.text, language) for word in whole)
    last = len(keys) if path.ended else _rejoining(said, keys, first)
    # Both are scored as many tokens into the next word, which tell how well each leads on.
    beyond = len(path.tokens) - whole[-1].last
    ours, theirs = path.scores(0, len(path.tokens)), trunk.scores(0, trunk.words[last - 1].last + beyond)
    acoustic, gain = ours[0] - theirs[0], ours[1] - theirs[1]
    branch = _trimmed(_Branch(first, last, tuple(word.text for word in whole)), trunk)
    if not branch or acoustic + gain < -_MOST_LOSS:
        return None
    return branch, (min(acoustic, -_LEAST_LOSS - gain), gain)


def _rejoining(said: str, keys: Sequence[str], first: int) -> int:
    """The end of the best path's stretch that is most like what was said."""
    stretch, options = "", []
    for last, key in enumerate(keys[first:], first + 1):
        stretch += key
        options.append((Levenshtein.distance(said, stretch) + 0.3 * abs(len(said) - len(stretch)), last))
        if len(stretch) > 1.5 * len(said) + 4:
            break
    return min(options)[1]


def _trimmed(branch: _Branch, trunk: _Path) -> _Branch | None:
    """Without the words at its ends that the best path has too, so that branches can follow one another."""
    first, last, words = branch
    if words == tuple(word.text for word in trunk.words[first:last]):
        return None
    while min(len(words), last - first) > 1 and words[0] == trunk.words[first].text:
        first, words = first + 1, words[1:]
    while min(len(words), last - first) > 1 and words[-1] == trunk.words[last - 1].text:
        last, words = last - 1, words[:-1]
    return _Branch(first, last, words)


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
