"""The compiled search: tokens pass, frame by frame, through CTC's topology, the prefix tree and the n-gram.

A token's state is its n-gram history, its place in the tree and the unit that it last heard. The composed
network is never built: a state exists only while a token is in it.
"""

import math
from typing import NamedTuple

import numpy as np

from asr_engine.ctc.search.prefix_tree import ROOT
from asr_engine.ctc.search.space import NOT_IN_NGRAM, Space
from asr_engine.lm.marks import END_ID, MARKS
from asr_engine.runtime.kernels.ngram import NO_HISTORY, NOT_FOUND, advance, child, in_place

NO_WORD, UNKNOWN_WORD = -1, -2
NO_LETTER = -1
FULL = -1
_FIRST_UNIT = len(MARKS)

TOKEN = np.dtype(
    [
        ("score", "f8"),  # with the look-ahead
        ("language", "f8"),  # unweighted, since `origin`
        ("history", "i4"),
        ("place", "i4"),  # a node of the tree; or, under zero, the complement of a state of the letter model
        ("unit", "i4"),
        ("origin", "i4"),  # the lattice's node that it last passed
        ("word", "i4"),  # that has just ended
        ("letters", "i4"),  # of an unknown word: the last link of their chain
        ("start", "i4"),  # the word's frames so far
        ("end", "i4"),
    ]
)


class Settings(NamedTuple):
    """Scores are natural logarithms. Tuned with wav2vec2-base-960h on the corpus's `tune` part."""

    language_weight: float = 1.0
    word_bonus: float = 1.0
    unknown_score: float = -3.0  # of any word outside the vocabulary, before its spelling
    beam: float = 15.0  # a token this far behind the best is dropped
    most_tokens: int = 40  # histogram pruning
    unit_beam: float = 8.0  # a unit this far behind its frame's best is switched off
    lattice_beam: float = 6.0


class _Step(NamedTuple):
    """Extends a token by a new unit."""

    token: np.record
    unit: int
    score: float  # the token's and the unit's
    floor: float  # the least that is within the beam


@in_place
def pass_on(
    space: Space,
    settings: Settings,
    tokens: np.ndarray,
    scores: np.ndarray,
    active: np.ndarray,
    frame: int,
    moved: np.ndarray,
    links: np.ndarray,
) -> int:
    """Fills `moved` with what the tokens, best first, become in a frame. Returns how many, or `FULL`.

    `links` holds (link before, unit) for the letters of unknown words, and its row 0 their count.
    """
    count, floor = 0, -np.inf
    for token in tokens:
        for unit in active:
            if token.score + scores[unit] < floor:
                break
            if count + space.tree.most_words + 3 > len(moved) or links[0, 0] + 2 > len(links):
                return FULL
            first, is_letter = count, unit != space.blank and unit != space.delimiter
            if unit == space.blank or unit == token.unit or (not is_letter and token.place == ROOT):
                count = _add(moved, count, token, token.score + scores[unit], token.place, unit)
            else:
                step = _Step(token, unit, token.score + scores[unit], floor)
                if token.place >= ROOT:
                    count = _follow_tree(space, settings, step, moved, count)
                if token.place <= ROOT:
                    count = _spell_out(space, settings, step, moved, count, links)
            for new in moved[first:count]:
                floor = max(floor, new.score - settings.beam)
                if is_letter:
                    new.end = frame + 1
                    if token.place == ROOT and unit != token.unit:
                        new.start = frame
    return count


@in_place
def _follow_tree(space: Space, settings: Settings, step: _Step, moved: np.ndarray, count: int) -> int:
    """One step down the prefix tree. Where a word ends, the n-gram's score replaces the look-ahead."""
    token, unit, heard, floor = step
    tree, weight = space.tree, settings.language_weight
    node = child(tree.first_child, tree.unit, token.place, unit)
    if node == NOT_FOUND:
        return count
    plain = heard - weight * tree.look_ahead[token.place]
    hopeful = plain + weight * tree.look_ahead[node]
    if hopeful >= floor and tree.first_child[node] < tree.first_child[node + 1]:
        count = _add(moved, count, token, hopeful, node, unit)
    for word in tree.words[tree.first_word[node] : tree.first_word[node + 1]]:
        probability, history = space.listed[word], NO_HISTORY
        if space.ngram_words[word] != NOT_IN_NGRAM:
            score, history = advance(space.ngram, token.history, space.ngram_words[word])
            probability += space.ngram_share * math.exp(score)
        count = _add(moved, count, token, plain, ROOT, unit)
        _end_word(moved[count - 1], settings, word, math.log(probability + 1e-300), history)
    return count


@in_place
def _spell_out(
    space: Space, settings: Settings, step: _Step, moved: np.ndarray, count: int, links: np.ndarray
) -> int:
    """A letter of a word that the tree lacks, or its end. With no delimiter, any letter may be both."""
    token, unit, score, floor = step
    gain, state, link = 0.0, ~token.place, token.letters
    if token.place == ROOT:
        gain, state, link = settings.unknown_score, space.word_start, NO_LETTER
    if unit != space.delimiter:
        letter, state = advance(space.letters, state, _FIRST_UNIT + unit)
        gain += letter
        if score + settings.language_weight * gain < floor:
            return count
        links[0, 0] += 1
        links[links[0, 0], 0], links[links[0, 0], 1], link = link, unit, links[0, 0]
        count = _add(moved, count, token, score + settings.language_weight * gain, ~state, unit)
        moved[count - 1].language += gain
        moved[count - 1].letters = link
    if unit == space.delimiter or space.delimiter < 0:
        count = _add(moved, count, token, score, ROOT, unit)
        moved[count - 1].letters = link
        gain += advance(space.letters, state, END_ID)[0]
        _end_word(moved[count - 1], settings, UNKNOWN_WORD, gain, NO_HISTORY)
    return count


@in_place
def _add(moved: np.ndarray, count: int, token: np.record, score: float, place: int, unit: int) -> int:
    moved[count] = token
    new = moved[count]
    new.score, new.place, new.unit = score, place, unit
    return count + 1


@in_place
def _end_word(token: np.record, settings: Settings, word: int, score: float, history: int) -> None:
    token.score += settings.language_weight * score + settings.word_bonus
    token.language += score
    token.word, token.history = word, history
