"""Writes ARPA files."""

import numba
import numpy as np

from asr_engine.files.paths import FilePath
from asr_engine.files.replacing import replacing
from asr_engine.lm.arpa.header import Header
from asr_engine.lm.ngrams.model import BackoffModel

_LINES_AT_ONCE = 1 << 14
_NUMBER_BYTES = 12  # room for a number with its sign and a separator
_DECIMALS = 6
_TAB, _SPACE, _NEWLINE, _MINUS, _POINT, _ZERO = b"\t \n-.0"


def write_arpa(model: BackoffModel, path: FilePath, header: Header | None = None) -> None:
    tree = model.tree
    spellings = [word.encode() for word in tree.words]
    letters = np.frombuffer(b"".join(spellings), np.uint8)
    starts = np.cumsum([0, *map(len, spellings)])
    sizes = tree.sizes if tree.order > 1 else [*tree.sizes, 0]  # KenLM asks for a section of bigrams
    with replacing(path) as file:
        file.write((header or Header(model.units)).to_text().encode())
        file.write(b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % each for each in enumerate(sizes, 1)))
        for level, size in enumerate(sizes):
            file.write(b"\n\\%d-grams:\n" % (level + 1))
            backoffs = model.backoffs[level] if level < len(model.backoffs) else np.empty(0, np.float32)
            for start in range(0, size, _LINES_AT_ONCE):
                part = slice(start, start + _LINES_AT_ONCE)
                rows, log_probs = tree.rows(level, part), model.log_probs[level][part]
                file.write(_format_lines(rows, log_probs, backoffs[part], letters, starts).data)
        file.write(b"\n\\end\\\n")


@numba.njit(cache=True)
def _format_lines(
    rows: np.ndarray,
    log_probs: np.ndarray,
    backoffs: np.ndarray,
    letters: np.ndarray,
    starts: np.ndarray,
) -> np.ndarray:
    """The lines in UTF-8. Word w is spelled letters[starts[w]:starts[w + 1]]."""
    room = 2 * _NUMBER_BYTES * len(rows)
    for word in rows.ravel():
        room += starts[word + 1] - starts[word] + 1
    text = np.empty(room, np.uint8)

    def put_number(value: float, end: int) -> int:
        scaled = int(min(abs(value), 99.0) * 10**_DECIMALS + 0.5)
        if value < 0 and scaled:
            text[end] = _MINUS
            end += 1
        point = end + (1 if scaled < 10 ** (_DECIMALS + 1) else 2)
        text[point] = _POINT
        for place in range(point + _DECIMALS, end - 1, -1):
            if place != point:
                text[place] = _ZERO + scaled % 10
                scaled //= 10
        return point + _DECIMALS + 1

    end = 0
    for line in range(len(rows)):
        end = put_number(log_probs[line], end)
        for column in range(rows.shape[1]):
            text[end] = _SPACE if column else _TAB
            end += 1
            for letter in range(starts[rows[line, column]], starts[rows[line, column] + 1]):
                text[end] = letters[letter]
                end += 1
        if len(backoffs) and backoffs[line] != 0:
            text[end] = _TAB
            end = put_number(backoffs[line], end + 1)
        text[end] = _NEWLINE
        end += 1
    return text[:end]
