"""Paragraphs from the files that people have. The kind of a file is told from its content."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path

from asr_engine.files.blocks import text_blocks
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.formats.readers import is_subtitles, parse_subtitles
from asr_engine.formats.readers.spoken_text import read_spoken_text
from asr_engine.lm.arpa.kenlm_model import is_kenlm_binary
from asr_engine.records import FormatError

MAX_DOCUMENT_CHARACTERS = 32 * 2**20  # of a page or subtitles; plain text has no limit
_TRANSCRIPTS = (".json", ".ctm", ".stm", ".trs")
_PAGE = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*)?<(?:!--|(?:!doctype\s+html|html|head|body|meta|title|article|main|div|p|h1)[\s>/])",
    re.IGNORECASE,
)
_NOT_SPOKEN = re.compile(
    r"\[[^\[\]]*\]|^[(（][^()（）]*[)）]|[♪♫][^♪♫\n]*[♪♫]?"  # sounds and songs
    r"|^(?:[-–—]|>>+)? ?(?:[A-ZÄÖÜČĆĐŠŽ][A-ZÄÖÜČĆĐŠŽ .]{1,24}:(?=\s|$))?",  # who speaks
    re.MULTILINE,
)
_HEAD_CHARACTERS = 20_000
_SENTENCE_END = re.compile(r"[.!?。！？][\"'”’“»«」』)]*$")
_STOP = re.compile(r"[.!?。！？]")
_MARK = re.compile(r"</?s>|<unk>", re.IGNORECASE)  # in text that was prepared for another toolkit
_UNSPACED = re.compile(r"[\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")
_WRAP_WIDTHS = range(30, 133)  # characters
_WRAP_FULLNESS = 0.85  # of the width, that a wrapped line reaches with the next word
_MIN_WRAPPED_SHARE = 0.2  # of all lines
_MIN_PUNCTUATED_SHARE = 0.05  # of subtitle lines; below it, each line is a sentence
_MAX_JOINED_LINES = 200


def text_files(paths: Iterable[FilePath]) -> list[Path]:
    """The files named, and all within the folders named but the hidden ones."""
    files = []
    for path in map(Path, paths):
        if not path.exists():
            raise FormatError(f"{path}: no such file or folder.")
        files += _files_within(path) if path.is_dir() else [path]
    return files


def read_paragraphs(path: FilePath, language: str | None = None) -> Iterator[str]:
    if (ending := Path(path).suffix.lower()) in (*_TRANSCRIPTS, ".stl"):
        lines = read_spoken_text(Path(path), language).split("\n")
        if ending == ".stl":
            lines = [line for cue in lines for line in _spoken(cue)]
        yield from _join_cues([line.strip() for line in lines if line.strip()])
        return
    with blamed_on(path):
        blocks = text_blocks(path, language)
        first = next(blocks)
        head, blocks = first[:_HEAD_CHARACTERS], chain([first], blocks)
        suffixes = {suffix.lower() for suffix in Path(path).suffixes[-2:]}
        if is_subtitles(head):
            yield from _join_cues(subtitle_lines(_whole(blocks)))
        elif _PAGE.match(head) or suffixes & {".html", ".htm", ".xhtml"}:
            yield from page_paragraphs(_whole(blocks))
        elif _is_model(head):
            raise FormatError("this is an ARPA model, and text is wanted here.")
        else:
            yield from _plain_paragraphs(blocks, head)


def subtitle_lines(subtitles: str) -> list[str]:
    """The lines that are spoken, without sounds, songs and the names of speakers."""
    return [line for caption in parse_subtitles(subtitles) for line in _spoken("\n".join(caption.lines))]


def page_paragraphs(html: str) -> list[str]:
    """The running text of a web page or a part of one, without menus, comments and tables."""
    from trafilatura import bare_extraction  # slow to import
    from trafilatura.settings import Extractor

    options = Extractor(fast=True, comments=False, tables=False)
    options.min_extracted_size = 0  # or it would return the whole of a short page, menus and all
    is_whole = re.search(r"<(?:html|body)\b", html, re.IGNORECASE)
    found = bare_extraction(html if is_whole else f"<html><body><p>{html}", options=options)
    blocks = (
        part for block in getattr(found, "body", ()) for part in (block if block.tag == "list" else [block])
    )
    return [text for block in blocks if (text := " ".join(" ".join(block.itertext()).split()))]


def is_model_file(path: Path, language: str | None = None) -> bool:
    if not path.is_file():
        return False
    with blamed_on(path):
        return is_kenlm_binary(path) or _is_model(next(text_blocks(path, language))[:_HEAD_CHARACTERS])


def _spoken(cue: str) -> list[str]:
    return [" ".join(line.split()) for line in _NOT_SPOKEN.sub(" ", cue).split("\n") if line.strip()]


def _is_model(head: str) -> bool:
    return head.startswith("# newsreel [") or bool(re.search(r"^\\data\\\s+ngram\s", head, re.MULTILINE))


def _files_within(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.name.lower() not in ("thumbs.db", "desktop.ini")
    ]
    if not files:
        raise FormatError(f"{folder}: the folder holds no files.")
    return files


def _whole(blocks: Iterable[str]) -> str:
    text = ""
    for block in blocks:
        text += block
        if len(text) > MAX_DOCUMENT_CHARACTERS:
            raise FormatError(
                f"longer than the limit of {MAX_DOCUMENT_CHARACTERS:,} characters. Split the file."
            )
    return text


def _plain_paragraphs(blocks: Iterable[str], head: str) -> Iterator[str]:
    """A line is a paragraph, unless the file was wrapped to a width."""
    lines = (
        line.strip() for block in blocks for line in _MARK.sub(" ", block).removesuffix("\n").split("\n")
    )
    width = _wrap_width([line.strip() for line in head.split("\n")])
    if not width:
        yield from filter(None, lines)
        return
    held: list[str] = []
    for line in lines:
        if held and not (_runs_on(held[-1], line, width) and len(held) < _MAX_JOINED_LINES):
            yield _joined(held)
            held = []
        if line:
            held.append(line)
    if held:
        yield _joined(held)


def _wrap_width(lines: list[str]) -> int | None:
    """Wrapped prose has full stops, and full lines that end in mid-sentence. Lists of either kind do not."""
    lengths = sorted(len(line) for line in lines if line)
    width = lengths[len(lengths) * 19 // 20] if lengths else 0
    stops = sum(bool(_STOP.search(line)) for line in lines)
    broken = sum(
        _runs_on(line, after, width) and not _SENTENCE_END.search(line) and not after[0].isupper()
        for line, after in pairwise(lines)
    )
    return (
        width if width in _WRAP_WIDTHS and min(stops, broken) >= _MIN_WRAPPED_SHARE * len(lengths) else None
    )


def _runs_on(line: str, after: str, width: int) -> bool:
    next_word = after[:1] if _UNSPACED.match(after) else after.partition(" ")[0]
    return bool(line and after) and len(line) + 1 + len(next_word) >= _WRAP_FULLNESS * width


def _join_cues(lines: list[str]) -> Iterator[str]:
    """A sentence runs over several cues."""
    if sum(bool(_SENTENCE_END.search(line)) for line in lines) < _MIN_PUNCTUATED_SHARE * len(lines):
        yield from lines
        return
    held: list[str] = []
    for line, after in pairwise([*lines, ""]):
        held.append(line)
        # A full stop before a small letter ends an abbreviation, an ordinal or the dots between two cues.
        if (
            not after
            or len(held) >= _MAX_JOINED_LINES
            or (_SENTENCE_END.search(line) and not after[0].islower())
        ):
            yield _joined(held)
            held = []


def _joined(lines: list[str]) -> str:
    return lines[0] + "".join(
        line if _UNSPACED.match(before[-1:]) and _UNSPACED.match(line) else " " + line
        for before, line in pairwise(lines)
    )
