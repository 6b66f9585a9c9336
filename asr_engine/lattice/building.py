"""Makes lattices from loose arcs, and from a list of hypotheses."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from asr_engine.lattice.graph import Arc, Lattice
from asr_engine.records import FormatError


class Spoken(NamedTuple):
    """A word of one hypothesis. One with no text only carries a score, such as that of the end."""

    word: str
    start: float
    end: float
    acoustic: float = 0.0
    language: float = 0.0


def from_arcs(
    arcs: Iterable[Arc],
    times: Sequence[float] | Mapping[int, float],
    start: int,
    end: int,
    *,
    language_weight: float = 1.0,
    word_bonus: float = 0.0,
) -> Lattice:
    """Nodes may be numbered in any way. Arcs that lie on no path from `start` to `end` are dropped."""
    arcs = list(arcs)
    useful = _reached(start, ((arc.source, arc.target) for arc in arcs))
    useful &= _reached(end, ((arc.target, arc.source) for arc in arcs))
    if not useful:
        raise FormatError("no path leads from the lattice's start to its end.")
    arcs = [arc for arc in arcs if arc.source in useful and arc.target in useful]
    nodes = {old: new for new, old in enumerate(_in_order(useful, arcs))}
    renumbered = (Arc(nodes[arc.source], nodes[arc.target], *arc[2:]) for arc in arcs)
    return Lattice(
        tuple(times[old] for old in nodes),
        tuple(sorted(renumbered, key=lambda arc: arc.source)),
        language_weight,
        word_bonus,
    )


def from_hypotheses(
    hypotheses: Iterable[Sequence[Spoken]], *, language_weight: float = 1.0, word_bonus: float = 0.0
) -> Lattice:
    """One path for each hypothesis, with exactly its score.

    Hypotheses share the words that they begin with, at the times of the first that has them: give the best
    first. They do not join again, as an attention model's scores depend on all the words before.
    """
    times, arcs, end = [0.0, 0.0], [], 1
    shared: dict[tuple[int, str], Arc] = {}
    for hypothesis in hypotheses:
        node, acoustic, language = 0, 0.0, 0.0  # the scores are what the path so far still owes
        for word in hypothesis:
            acoustic, language = acoustic + word.acoustic, language + word.language
            if not word.word:
                continue
            if (node, word.word) not in shared:
                source = node
                if word.start > times[node]:
                    source = len(times)
                    times.append(word.start)
                    arcs.append(Arc(node, source, ""))
                arcs.append(Arc(source, len(times), word.word, acoustic, language))
                times.append(max(word.end, times[source]))
                shared[node, word.word] = arcs[-1]
            arc = shared[node, word.word]
            node, acoustic, language = arc.target, acoustic - arc.acoustic, language - arc.language
        arcs.append(Arc(node, end, "", acoustic, language))
    times[end] = max(times)
    arcs = arcs or [Arc(0, end, "")]
    return from_arcs(arcs, times, 0, end, language_weight=language_weight, word_bonus=word_bonus)


def _reached(origin: int, steps: Iterable[tuple[int, int]]) -> set[int]:
    following = defaultdict(list)
    for node, after in steps:
        following[node].append(after)
    reached, waiting = {origin}, [origin]
    while waiting:
        for node in following[waiting.pop()]:
            if node not in reached:
                reached.add(node)
                waiting.append(node)
    return reached


def _in_order(nodes: set[int], arcs: Sequence[Arc]) -> list[int]:
    if all(arc.source < arc.target for arc in arcs):
        return sorted(nodes)
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for arc in arcs:
        sorter.add(arc.target, arc.source)
    try:
        return list(sorter.static_order())
    except CycleError:
        raise FormatError("the lattice has a loop.") from None
