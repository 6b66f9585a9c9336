"""Which row belongs to which file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from django.utils.translation import gettext as _

from archive.manifests.reading import Row

File = TypeVar("File", bound=Hashable)
Parts = tuple[str, ...]

_DEEPEST = 12  # parts of a path that are compared


@dataclass(slots=True)
class Matching(Generic[File]):
    rows: dict[File, Row] = field(default_factory=dict)
    rows_without_file: list[Row] = field(default_factory=list)
    files_without_row: list[File] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)  # their rows are not used


def match(rows: Sequence[Row], paths: Mapping[File, str], folder: str = "") -> Matching[File]:
    """Pairs those whose paths end alike, the longest ending first. `folder` is where the manifest lies.

    So a row may give a bare name, or a path on another machine. It may differ in letter case, and leave
    out the file's ending. Where two readings are as good, neither is taken.
    """
    result: Matching[File] = Matching()
    open_rows = {number: _parts(f"{folder}/{row.file}") for number, row in enumerate(rows) if row.file}
    open_files = {file: _parts(path) for file, path in paths.items()}
    used: set[int] = set()
    for depth in range(_DEEPEST, 0, -1):
        for of_row, of_file in ((_same, _same), (_folded, _folded), (_folded, _without_ending)):
            files_by_key = _grouped(open_files, depth, of_file)
            for key, numbers in _grouped(open_rows, depth, of_row).items():
                if files := files_by_key.get(key):
                    pair(result, [rows[number] for number in numbers], {file: paths[file] for file in files})
                    used.update(numbers)
                    for number in numbers:
                        del open_rows[number]
                    for file in files:
                        del open_files[file]
    result.rows_without_file = [row for number, row in enumerate(rows) if number not in used]
    result.files_without_row = [file for file in paths if file not in result.rows]
    return result


def pair(result: Matching[File], rows: list[Row], files: Mapping[File, str]) -> None:
    """Notes that these rows and files belong together, which is a conflict unless it is one of each."""
    first = rows[0]
    if len(files) > 1:
        some = ", ".join(list(files.values())[:3])
        result.conflicts.append(
            _("%(row)s: “%(file)s” fits %(count)s files (%(files)s), so it is not used.")
            % {"row": first.place, "file": first.file, "count": len(files), "files": some}
        )
    elif other := next((row for row in rows if not row.says_the_same_as(first)), None):
        result.conflicts.append(
            _("%(row)s and %(other)s describe “%(file)s” differently, so neither is used.")
            % {"row": first.place, "other": other.place, "file": first.file}
        )
    else:
        result.rows[next(iter(files))] = first


def _grouped(paths: Mapping[File, Parts], depth: int, key: Callable[[str], str]) -> dict[str, list[File]]:
    groups = defaultdict(list)
    for each, parts in paths.items():
        if len(parts) >= depth:
            groups[key("/".join(parts[-depth:]))].append(each)
    return groups


def _parts(path: str) -> Parts:
    parts = re.split(r"[/\\]", unicodedata.normalize("NFC", path))
    return tuple(part for part in parts if part not in ("", "."))


def _same(path: str) -> str:
    return path


def _folded(path: str) -> str:
    return " ".join(path.casefold().split())


def _without_ending(path: str) -> str:
    return _folded(re.sub(r"\.\w{1,5}$", "", path))
