"""The compiled search's loop over frames: recombination, pruning, and the record that becomes the lattice."""

import numpy as np

from asr_engine.ctc.search.prefix_tree import ROOT
from asr_engine.ctc.search.space import Space
from asr_engine.ctc.search.tokens import FULL, NO_WORD, Settings, pass_on
from asr_engine.lm.marks import END_ID
from asr_engine.runtime.kernels.ngram import advance, in_place

_BINS = 64  # of the histogram of scores
_STRANDED = -30.0  # of a token that the last frame leaves within a word

ARC = np.dtype(
    [
        ("score", "f8"),  # with the weighted language score and the bonus
        ("language", "f8"),
        *((name, "i4") for name in ("source", "target", "word", "letters", "start")),
    ],
    align=True,
)
NODE = np.dtype([("score", "f8"), ("behind", "f8"), ("frame", "i8")])  # the best way to it, and on from it


@in_place
def search(
    space: Space,
    settings: Settings,
    scores: np.ndarray,
    tokens: np.ndarray,
    moved: np.ndarray,
    nodes: np.ndarray,
    arcs: np.ndarray,
    links: np.ndarray,
    spare: np.ndarray,
) -> int:
    """Moves the arcs within the lattice's beam to the front of `arcs`, and returns their count, or `FULL`.

    `scores` is (frames, units), and `tokens` opens with the first token. The rest is room to work in.
    """
    live, node_count, arc_count, resting = 1, 1, 0, False
    active, table, winners, targets, bins = spare[0], spare[1], spare[2], spare[3], spare[4]
    for frame in range(len(scores)):
        units = _switch_on(scores[frame], space.blank, settings.unit_beam, active)
        if units == 1 and resting:  # a second frame of nothing but the blank changes no token's state
            for token in tokens[:live]:
                token.score += scores[frame, space.blank]
            continue
        resting = units == 1
        count = pass_on(space, settings, tokens[:live], scores[frame], active[:units], frame, moved, links)
        if count == FULL or max(node_count, arc_count) + 2 * count >= len(arcs):
            return FULL
        floor, best = _recombine(moved[:count], settings, table, winners, bins)

        # A winner gets a node if a word ends in it, or if a competing token is close enough to keep.
        for i in range(count):
            targets[i] = 0
        for i in range(count):
            token, winner = moved[i], moved[winners[i]]
            if winner.score < floor or token.score < winner.score - settings.lattice_beam or token.place < 0:
                winners[i] = i if winners[i] == i else -1
            elif not targets[winners[i]] and (token.word != NO_WORD or token.origin != winner.origin):
                targets[winners[i]] = node_count
                nodes[node_count].score = _settled(space, settings, winner)
                nodes[node_count].frame = winner.end if winner.place == ROOT else winner.start
                node_count += 1
        live = 1
        for i in range(count):
            if winners[i] < 0:
                continue
            token, winner, target = moved[i], moved[winners[i]], targets[winners[i]]
            is_same_arc = token.word == winner.word == NO_WORD and token.origin == winner.origin
            if target and (winners[i] == i or not is_same_arc):
                gained = _settled(space, settings, token) - nodes[token.origin].score
                _record(arcs[arc_count], token, target, gained)
                arc_count += 1
            if winners[i] == i and token.score >= floor:
                place = 0 if i == best else live  # the best goes first, to set the next frame's beam at once
                tokens[place] = token
                if target:
                    tokens[place].origin, tokens[place].language, tokens[place].word = target, 0.0, NO_WORD
                live += i != best

    last, finished = nodes[node_count], False
    last.score, last.frame = -np.inf, len(scores)
    for token in tokens[:live]:
        finished |= token.place == ROOT
    for token in tokens[:live]:
        if token.place == ROOT or not finished:
            gain = advance(space.ngram, token.history, END_ID)[0] if finished else _STRANDED
            score = _settled(space, settings, token) + settings.language_weight * gain
            token.language += gain
            _record(arcs[arc_count], token, node_count, score - nodes[token.origin].score)
            last.score, arc_count = max(last.score, score), arc_count + 1
    return _keep_near_best(nodes[: node_count + 1], arcs[:arc_count], settings.lattice_beam)


@in_place
def _switch_on(scores: np.ndarray, blank: int, beam: float, active: np.ndarray) -> int:
    """Lists the units within the beam, best first, and returns their count. The blank is always on."""
    best, count = scores[0], 0
    for score in scores:
        best = max(best, score)
    for unit in range(len(scores)):
        if unit == blank or (scores[unit] >= best - beam and scores[unit] > -np.inf):
            place = count
            while place and scores[active[place - 1]] < scores[unit]:
                active[place] = active[place - 1]
                place -= 1
            active[place] = unit
            count += 1
    return count


@in_place
def _recombine(
    moved: np.ndarray, settings: Settings, table: np.ndarray, winners: np.ndarray, counts: np.ndarray
) -> tuple[float, int]:
    """Finds for each token the best one in its state. Returns the least score to live on, and the best."""
    size, best = 4, 0
    while size < 2 * len(moved):
        size *= 2
    for slot in range(size):
        table[slot] = -1
    for i in range(len(moved)):
        token = moved[i]
        slot = (token.history * 2654435761 + token.place * 40503 + token.unit * 7919) & (size - 1)
        while table[slot] >= 0:
            other = moved[table[slot]]
            if other.history == token.history and other.place == token.place and other.unit == token.unit:
                break
            slot = (slot + 1) & (size - 1)
        if table[slot] < 0 or token.score > moved[table[slot]].score:
            table[slot] = i
        if token.score > moved[best].score:
            best = i
        winners[i] = slot
    for i in range(len(moved)):
        winners[i] = table[winners[i]]

    top, reach = moved[best].score, settings.beam
    if len(moved) > settings.most_tokens:
        step = min(reach, 64.0) / _BINS
        for index in range(_BINS + 1):
            counts[index] = 0
        for i in range(len(moved)):
            counts[int(min((top - moved[i].score) / step, _BINS))] += winners[i] == i
        for index in range(1, _BINS + 1):
            counts[index] += counts[index - 1]
            if counts[index] > settings.most_tokens:
                return top - index * step, best
    return top - reach, best


@in_place
def _settled(space: Space, settings: Settings, token: np.record) -> float:
    """Its score without the look-ahead."""
    return token.score - settings.language_weight * space.tree.look_ahead[max(token.place, ROOT)]


@in_place
def _record(arc: np.record, token: np.record, target: int, score: float) -> None:
    arc.source, arc.target, arc.score, arc.language = token.origin, target, score, token.language
    arc.word, arc.letters, arc.start = token.word, token.letters, token.start


@in_place
def _keep_near_best(nodes: np.ndarray, arcs: np.ndarray, beam: float) -> int:
    for node in nodes:
        node.behind = -np.inf
    nodes[-1].behind, count = 0.0, 0
    for i in range(len(arcs) - 1, -1, -1):
        source = nodes[arcs[i].source]
        source.behind = max(source.behind, arcs[i].score + nodes[arcs[i].target].behind)
    for arc in arcs:
        through = nodes[arc.source].score + arc.score + nodes[arc.target].behind
        if through > -np.inf and through >= nodes[-1].score - beam - 1e-6:
            arcs[count] = arc
            count += 1
    return count
