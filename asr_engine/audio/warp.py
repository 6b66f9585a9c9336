"""A linear warp of the frequency axis, for a model that hears samples and has no filter bank to warp."""

import numpy as np

_STEPS = 100  # a factor is exact to a hundredth


def warped(samples: np.ndarray, factor: float) -> np.ndarray:
    """Every frequency times `factor`. The sound's length is divided by it."""
    if factor == 1:
        return samples
    from scipy.signal import resample_poly  # slow to import

    return resample_poly(samples, _STEPS, round(_STEPS * factor)).astype(np.float32)
