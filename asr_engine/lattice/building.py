"""Makes a lattice from loose arcs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from asr_engine.lattice.graph import Arc, Lattice
from asr_engine.records import FormatError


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
