"""Turns a hypothesis into timed words, by dynamic time warping over the decoder's cross-attention."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import ndimage

from asr_engine.decoding.words import DecodedWord, characters_of, written_words
from asr_engine.languages import Language
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.whisper.beam import Hypothesis
from asr_engine.whisper.network import FRAME_SECONDS, Vocabulary

_PAUSE_FRAMES = 10  # a word holds no silence this long
_SPILL_FRAMES = 5  # so little sound after a pause is only the start of the next word
_BASE_FRAMES = 30  # the longest that a word may last is this, and more for each letter
_FRAMES_A_BYTE = 5
_FRAMES_A_DIGIT = 30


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
    attention = attention_map(hypothesis.cross_attentions[:count], len(voiced))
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


def _trimmed(
    start: int, end: int, spelling: str, cross_attention: np.ndarray, voiced: np.ndarray
) -> tuple[int, int]:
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
        start += int(
            np.convolve(cross_attention[:, start:end].max(axis=0), np.ones(longest), "valid").argmax()
        )
        end = start + longest
    return start, end


_SMOOTHING = 2  # frames on either side
# The next step still attends to a token's frames, and counts with this weight. Tuned on a CTC model's times.
_HINDSIGHT = 0.5


def attention_map(cross_attentions: Sequence[np.ndarray], frames: int) -> np.ndarray:
    """How much each token attends to each frame, the mean of the heads. (tokens, frames)"""
    mean = _mean_of_heads(np.stack([cross_attention[:, :frames] for cross_attention in cross_attentions]))
    mean[:-1] += _HINDSIGHT * mean[1:]
    return ndimage.uniform_filter1d(mean, 2 * _SMOOTHING + 1, axis=1, mode="nearest")


@kernel
def _mean_of_heads(cross_attentions: np.ndarray) -> np.ndarray:
    """Some frames draw every token's attention, and tell none apart, so each is scaled to unit length."""
    tokens, heads, frames = cross_attentions.shape
    mean = np.zeros((tokens, frames), np.float32)
    shares, lengths = np.empty(tokens, np.float32), np.empty(frames, np.float32)
    for head in range(heads):
        lengths[:] = 0
        for token in range(tokens):
            shares[token] = 1 / (
                cross_attentions[token, head].sum() + 1e-9
            )  # of what falls within the window
            for t in range(frames):
                lengths[t] += (cross_attentions[token, head, t] * shares[token]) ** 2
        for t in range(frames):
            lengths[t] = (np.sqrt(lengths[t]) + 1e-3) * heads
        for token in range(tokens):
            for t in range(frames):
                mean[token, t] += cross_attentions[token, head, t] * shares[token] / lengths[t]
    return mean


@kernel
def token_edges(attention: np.ndarray) -> np.ndarray:
    """Shares the frames among the tokens, in order, to collect the most attention.

    Token i gets the frames from edges[i] up to edges[i + 1]: at least one, if there are enough.
    """
    tokens, frames = attention.shape
    if tokens > frames:
        return np.arange(tokens + 1) * frames // tokens
    best = np.full(tokens, -1e30)
    best[0] = attention[0, 0]
    entered = np.zeros((frames, tokens), np.bool_)
    for t in range(1, frames):
        for i in range(min(t, tokens - 1), -1, -1):
            if i and best[i - 1] > best[i]:
                best[i], entered[t, i] = best[i - 1], True
            best[i] += attention[i, t]
    edges = np.zeros(tokens + 1, np.int64)
    edges[tokens], i = frames, tokens - 1
    for t in range(frames - 1, 0, -1):
        if entered[t, i]:
            edges[i] = t
            i -= 1
    return edges
