"""From samples to the first block's input: log-mel features, and three convolutions of stride 2."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import fft

from asr_engine.audio.mel import FRAME, HOP, sparse_filters
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.kernels.compiler import inner, kernel
from asr_engine.transducer.network.config import Config
from asr_engine.transducer.network.weights import affine

_FFT = 512
_PRE_EMPHASIS = np.float32(0.97)
_TAPER = np.hanning(FRAME).astype(np.float32)


def features(samples: np.ndarray, bands: int) -> np.ndarray:
    """Each band has zero mean and unit variance over the window. (len(samples) // HOP, bands)"""
    emphasised = np.append(samples[:1], samples[1:] - _PRE_EMPHASIS * samples[:-1]).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(emphasised, FRAME // 2), FRAME)
    spectrum = fft.rfft(frames[::HOP][: len(samples) // HOP] * _TAPER, _FFT)
    power = np.square(spectrum.real) + np.square(spectrum.imag)
    logs = np.log(sparse_filters(bands, _FFT) @ power.T + 2.0**-24).T
    return np.ascontiguousarray((logs - logs.mean(axis=0)) / (logs.std(axis=0, ddof=1) + 1e-5), np.float32)


def subsampling_arrays(checkpoint: Checkpoint, config: Config) -> Iterator[tuple[str, np.ndarray]]:
    """Each layer's weights as (inputs or taps, outputs), with its bias as a last row."""
    for number, name in ((0, "first"), (2, "second"), (3, "second.mix"), (5, "third"), (6, "third.mix")):
        weight, bias = affine(checkpoint, f"encoder.subsampling.layers.{number}")
        yield f"subsampling.{name}", np.vstack([weight.T, bias])
    channels = len(bias)
    weight, bias = affine(checkpoint, "encoder.subsampling.linear", scale=config.input_scale)
    by_band = weight.reshape(len(weight), channels, -1).swapaxes(1, 2).reshape(len(weight), -1)
    yield "subsampling.output", np.vstack([by_band.T, bias])


def subsampled(mel: np.ndarray, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """From (8 * frames, bands) to (frames, width)."""

    def linear(x: np.ndarray, name: str) -> np.ndarray:
        layer = arrays[f"subsampling.{name}"]
        result = x.reshape(-1, len(layer) - 1) @ layer[:-1]
        result += layer[-1]
        return result

    def mixed(x: np.ndarray, name: str) -> np.ndarray:
        result = linear(x, name)
        return np.maximum(result, 0, out=result).reshape(x.shape)

    x = mixed(_first_two(mel, arrays["subsampling.first"], arrays["subsampling.second"]), "second.mix")
    return linear(mixed(_depthwise(x, arrays["subsampling.third"]), "third.mix"), "output")


@kernel
def _first_two(mel: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The first layer's output would be 100 MB, so only one row of it exists at a time."""
    frames, bands, channels = (len(mel) + 1) // 2, (mel.shape[1] + 1) // 2, first.shape[1]
    padded = np.zeros((len(mel) + 2, mel.shape[1] + 2), np.float32)
    for frame in range(len(mel)):
        for band in range(mel.shape[1]):
            padded[frame + 1, band + 1] = mel[frame, band]
    row, result = np.empty((bands, channels), np.float32), _biases(frames, bands, second)
    for frame in range(frames):
        for band in range(bands):
            for channel in range(channels):
                total = first[9, channel]
                for tap in range(9):
                    total += padded[2 * frame + tap // 3, 2 * band + tap % 3] * first[tap, channel]
                row[band, channel] = max(total, np.float32(0))
        _add_row(row, frame, second, result)
    return result


@kernel
def _depthwise(x: np.ndarray, layer: np.ndarray) -> np.ndarray:
    result = _biases(len(x), x.shape[1], layer)
    for frame in range(len(x)):
        _add_row(x[frame], frame, layer, result)
    return result


@kernel
def _biases(frames: int, bands: int, layer: np.ndarray) -> np.ndarray:
    """The output for so large an input, before any of that is added."""
    result = np.empty(((frames + 1) // 2, (bands + 1) // 2, layer.shape[1]), np.float32)
    for frame in range(result.shape[0]):
        for band in range(result.shape[1]):
            for channel in range(result.shape[2]):
                result[frame, band, channel] = layer[9, channel]
    return result


@inner
def _add_row(row: np.ndarray, frame: int, layer: np.ndarray, result: np.ndarray) -> None:
    """Adds one frame (bands, channels) to the one or two output frames that it reaches."""
    for target in range(frame // 2, min((frame + 1) // 2 + 1, len(result))):
        for band in range(result.shape[1]):
            for source in range(max(2 * band - 1, 0), min(2 * band + 2, len(row))):
                tap = 3 * (frame - 2 * target + 1) + source - 2 * band + 1
                sums, inputs, weights = result[target, band], row[source], layer[tap]
                for channel in range(len(sums)):
                    sums[channel] += inputs[channel] * weights[channel]
