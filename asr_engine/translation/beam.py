"""Beam search for a translation. Finished hypotheses are ranked by their mean log probability."""

import numpy as np

from asr_engine.translation.network import MarianNetwork

_BEAMS = 4
# A translation that is longer than so many times its source, plus so many tokens, is a loop.
_LONGEST_RATIO, _SPARE_TOKENS = 3, 20


def beam_search(network: MarianNetwork, source: list[int]) -> list[int] | None:
    """The tokens, without the marks of start and end. None if no hypothesis comes to an end."""
    if len(source) > network.most_tokens:
        return None
    cross, past = network.encode(source), network.no_past
    tokens, sum_logprobs = np.array([[network.start]]), np.zeros(1, np.float32)
    finished: list[tuple[float, list[int]]] = []
    for length in range(1, min(_LONGEST_RATIO * len(source) + _SPARE_TOKENS, network.most_tokens)):
        logits, past = network.step(tokens[:, -1], cross, past)
        logits[:, network.padding] = -np.inf
        logits -= logits.max(axis=1, keepdims=True)
        scores = logits + (sum_logprobs - np.log(np.exp(logits).sum(axis=1)))[:, None]
        # Twice the beams, so that enough go on even if each beam ends here.
        best = np.argpartition(scores, -2 * _BEAMS, axis=None)[-2 * _BEAMS :]
        beams, following = np.unravel_index(best[np.argsort(-scores.flat[best])], scores.shape)
        for beam in beams[:_BEAMS][following[:_BEAMS] == network.end]:
            finished.append((scores[beam, network.end] / length, tokens[beam, 1:].tolist()))
        finished = sorted(finished, reverse=True)[:_BEAMS]
        going_on = np.flatnonzero(following != network.end)[:_BEAMS]
        beams, following = beams[going_on], following[going_on]
        tokens, sum_logprobs = np.column_stack([tokens[beams], following]), scores[beams, following]
        if len(finished) == _BEAMS and sum_logprobs[0] / length <= finished[-1][0]:
            break
        past = [each[beams] for each in past]
    return finished[0][1] if finished else None
