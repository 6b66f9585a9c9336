"""Reads Serbian Cyrillic, which the PP-OCR model's alphabet lacks, with Tesseract where that is installed."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

_LINE_HEIGHT, _MARGIN = 56, 12  # pixels
_TIME_LIMIT_S = 300


class CyrillicWord(NamedTuple):
    text: str
    left: float  # as shares of the line's width
    right: float
    confidence: float


@cache
def is_installed() -> bool:
    if not shutil.which("tesseract"):
        return False
    listing = subprocess.run(["tesseract", "--list-langs"], capture_output=True, timeout=_TIME_LIMIT_S)
    return b"srp" in listing.stdout.split()


def read_cyrillic(lines: Sequence[np.ndarray]) -> list[list[CyrillicWord]]:
    """The words of each grey picture of dark letters. They go in as one TIFF, as a start costs the most."""
    pages = [_page(line) for line in lines]
    listing = subprocess.run(
        ["tesseract", "-", "-", "-l", "srp", "--psm", "7", "-c", "tessedit_do_invert=0", "tsv"],
        input=cv2.imencodemulti(".tiff", pages)[1].tobytes(),
        capture_output=True,
        timeout=_TIME_LIMIT_S,
        env={**os.environ, "OMP_THREAD_LIMIT": "1"},
    )
    words: list[list[CyrillicWord]] = [[] for _ in lines]
    for row in listing.stdout.decode(errors="replace").splitlines()[1:]:
        _, page, *_, left, _, width, _, confidence, text = row.split("\t")
        if text.strip():
            whole, start = pages[int(page) - 1].shape[1] - 2 * _MARGIN, int(left) - _MARGIN
            word = CyrillicWord(text, start / whole, (start + int(width)) / whole, float(confidence) / 100)
            words[int(page) - 1].append(word)
    return words


def _page(line: np.ndarray) -> np.ndarray:
    width = max(round(line.shape[1] * _LINE_HEIGHT / line.shape[0]), 1)
    large = cv2.resize(line, (width, _LINE_HEIGHT), interpolation=cv2.INTER_CUBIC)
    return np.pad(large, _MARGIN, constant_values=255)
