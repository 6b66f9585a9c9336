"""Stereo to mono, without cancelling a channel that was wired the wrong way round."""

from collections.abc import Iterable, Iterator

import numpy as np

_SWITCH_RATIO = 3.0  # power; real stereo has far less in the difference than in the sum
_FADE = 160  # samples


def downmix(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Mixes (samples, 2) blocks. Polarity is judged block by block: a single report can be inverted."""
    polarity = 1.0
    for block in blocks:
        left, right = block.T
        kept, flipped = left + polarity * right, left - polarity * right
        if np.square(flipped).sum() > _SWITCH_RATIO * np.square(kept).sum():
            fade = np.linspace(1, 0, min(_FADE, len(kept)), dtype=np.float32)
            flipped[: len(fade)] += fade * (kept - flipped)[: len(fade)]
            polarity, kept = -polarity, flipped
        yield kept / 2
