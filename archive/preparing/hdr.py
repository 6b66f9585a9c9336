"""Gives HDR and wide-gamut pictures ordinary colours.

A lookup table does the work, because many builds of ffmpeg lack zscale, on which its own tone mapping rests.
"""

from pathlib import Path

import numpy as np

from archive.media.probe import Stream

LUT_NAME = "colours.cube"  # in the folder in which ffmpeg runs, so that no path has to be escaped
_LUT_SIDE = 49
_PQ, _HLG = "smpte2084", "arib-std-b67"
_WHITE_NITS = 203  # of graphics and paper in HDR (ITU-R BT.2408)
_HLG_PEAK_NITS = 1000
_DISPLAY_GAMMA = 2.4  # ITU-R BT.1886
_KNEE = 0.6  # of white; brighter light is compressed
_LUMINANCE = np.array([0.2627, 0.6780, 0.0593])
_TO_BT709 = np.array([[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]])


def needs_mapping(picture: Stream) -> bool:
    return picture.get("color_transfer") in (_PQ, _HLG) or picture.get("color_primaries") == "bt2020"


def mapping_filters() -> list[str]:
    return [
        "format=gbrp12le",
        f"lut3d={LUT_NAME}",
        "scale=out_color_matrix=bt601:out_range=tv",
        "format=yuv420p",
        "setparams=color_primaries=bt709:color_trc=bt709:colorspace=smpte170m",
        *(f"sidedata=delete:{kind}" for kind in ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL")),
    ]


def write_lut(picture: Stream, folder: Path) -> None:
    steps = np.linspace(0, 1, _LUT_SIDE)
    signal = np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    transfer = picture.get("color_transfer")
    light = _light(signal, transfer)
    if picture.get("color_primaries") != "bt709":
        light = (light @ _TO_BT709.T).clip(0)
    if transfer in (_PQ, _HLG):
        # All three colours are scaled alike, so that a highlight keeps its hue.
        peak = light.max(axis=1, keepdims=True).clip(_KNEE)
        light *= (_KNEE + (1 - _KNEE) * (peak - _KNEE) / (peak + 1 - 2 * _KNEE)) / peak
    table = light.clip(0, 1) ** (1 / _DISPLAY_GAMMA)
    np.savetxt(folder / LUT_NAME, table, "%.4f", header=f"LUT_3D_SIZE {_LUT_SIDE}", comments="")


def _light(signal: np.ndarray, transfer: str | None) -> np.ndarray:
    """Linear, with white at 1. The curves are those of ITU-R BT.2100."""
    if transfer == _PQ:
        power = signal ** (1 / 78.84375)
        linear = ((power - 0.8359375).clip(0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125)
        return 10_000 * linear / _WHITE_NITS
    if transfer == _HLG:
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        scene = np.where(signal <= 0.5, signal**2 / 3, upper)
        return _HLG_PEAK_NITS * (scene @ _LUMINANCE)[:, None] ** 0.2 * scene / _WHITE_NITS
    return signal**_DISPLAY_GAMMA
