"""Turns a hypothesis into words, each with its time in the window and its confidence."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from asr_engine.languages import Language
from asr_engine.records import Alternative
from asr_engine.whisper.alignment import attention_map, token_edges
from asr_engine.whisper.hypothesis import Hypothesis
from asr_engine.whisper.network import FRAME_SECONDS, Vocabulary
from asr_engine.whisper.spelling import characters_of, written_words

_PAUSE_FRAMES = 10  # a word holds no silence this long
_SPILL_FRAMES = 5  # so little sound after a pause is only the start of the next word
_BASE_FRAMES = 30  # the longest that a word may last is this, and more for each letter
_FRAMES_A_BYTE = 5
_FRAMES_A_DIGIT = 30


@dataclass(frozen=True, slots=True)
class DecodedWord:
    text: str  # with the space before it, if there is one
    start: float  # seconds into the window
    end: float
    log_probability: float
    tokens: int  # how many that is the sum over
    symbol_probability: float  # that the model would rather have written a symbol such as ♪ or a bracket here
    repeated: bool  # it is the first round of a loop
    posterior: float | None = None  # in the confusion network
    alternatives: tuple[Alternative, ...] = ()


def decoded_words(
    hypothesis: Hypothesis, vocabulary: Vocabulary, language: Language, voiced: np.ndarray
) -> list[DecodedWord]:
    """`voiced` tells speech from pause for each frame of the window."""
    count = hypothesis.unrepeated_length
    spellings = [
        vocabulary.spellings[token] for token in hypothesis.tokens[:count] if token != vocabulary.end
    ]
    text, first_tokens, last_tokens = characters_of(spellings)
    if not len(voiced) or not any(character.isalnum() for character in text):
        return []
    attention = attention_map(hypothesis.gazes[:count], len(voiced))
    edges = token_edges(attention)
    words, taken = [], 0
    for first, last, spelling in written_words(text, language):
        letters = [i for i in range(first, last) if text[i].isalnum()]
        a, b = first_tokens[letters[0]], last_tokens[letters[-1]] + 1
        # Words that share a token share its time by their letters.
        start = _frame_of(first if first_tokens[first] == a else letters[0], first_tokens, edges)
        end = _frame_of(letters[-1], last_tokens, edges, after=True)
        start, end = _trimmed(max(start, taken), end, spelling, attention[a:b], voiced)
        taken = end
        words.append(
            DecodedWord(
                text=spelling,
                start=start * FRAME_SECONDS,
                end=end * FRAME_SECONDS,
                log_probability=sum(hypothesis.log_probabilities[a:b]),
                tokens=b - a,
                symbol_probability=max(
                    hypothesis.symbol_probabilities[first_tokens[first] : last_tokens[last - 1] + 2]
                ),
                repeated=b > count - hypothesis.loop_period,
            )
        )
    return words


def _frame_of(character: int, owners: list[int], edges: np.ndarray, after: bool = False) -> int:
    token = owners[character]
    first = owners.index(token) if character and owners[character - 1] == token else character
    last = character + 1
    while last < len(owners) and owners[last] == token:
        last += 1
    share = (character + after - first) / (last - first)
    return math.floor(edges[token] + share * (edges[token + 1] - edges[token]))


def _trimmed(start: int, end: int, spelling: str, gaze: np.ndarray, voiced: np.ndarray) -> tuple[int, int]:
    """The alignment gives every frame to some token. This takes back pauses, and speech that was skipped."""
    if end - start <= 1:
        return start, start + 1
    if sounding := (start + voiced[start:end].nonzero()[0]).tolist():
        cuts = [i for i in range(1, len(sounding)) if sounding[i] - sounding[i - 1] > _PAUSE_FRAMES]
        runs = [sounding[first:last] for first, last in pairwise([0, *cuts, len(sounding)])]
        # A token's share begins where the token before it ends, so the word lies at its far side.
        run = next((run for run in reversed(runs) if len(run) > _SPILL_FRAMES), max(runs, key=len))
        start, end = max(start, run[0] - 2), min(end, run[-1] + 3)
    digits = sum(character.isdigit() for character in spelling)
    longest = _BASE_FRAMES + _FRAMES_A_BYTE * len(spelling.encode()) + _FRAMES_A_DIGIT * digits
    if end - start > longest:
        start += int(np.convolve(gaze[:, start:end].max(axis=0), np.ones(longest), "valid").argmax())
        end = start + longest
    return start, end
