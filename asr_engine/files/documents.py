"""The text of Word (.docx) and RTF files, with a paragraph or a table's cell on each line."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from striprtf.striprtf import rtf_to_text

from asr_engine.files.paths import FilePath
from asr_engine.records import FormatError

ZIP, RTF = b"PK\x03\x04", b"{\\rtf"
MAX_BYTES = 32 * 2**20  # of an RTF file, or of the text and markup inside a Word file
_BODY = re.compile(r"word/document\d*\.xml")
_WORD_MARKS = {"p": "\n", "br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-"}
# Tracked deletions, a text box's second copy for old programs, and the readings above Japanese characters.
_NOT_IN_THE_TEXT = {"del", "moveFrom", "Fallback", "rt", "pPr"}
_RTF_CELL = re.compile(r"(?<!\\)\\(?:nest)?cell\b")
_RTF_DELETION = re.compile(r"\{(?:\\[a-z]+-?\d* ?)*?\\deleted(?![a-z0])(?:[^{}\\]|\\.)*+\}", re.DOTALL)


def word_text(path: FilePath) -> str:
    """Headers, footnotes and comments are left out, and tracked changes count as accepted."""
    try:
        with zipfile.ZipFile(path) as package:
            body = next((part for part in package.infolist() if _BODY.fullmatch(part.filename)), None)
            if body is None:
                raise FormatError(
                    "this is a ZIP archive or an office document, but not Word's. Save it as .docx."
                )
            _check_size(body.file_size)
            with package.open(body) as xml:
                return "".join(_pieces(iterparse(xml, ("start", "end"))))
    except (zipfile.BadZipFile, zlib.error, EOFError, ParseError, DefusedXmlException, RuntimeError):
        raise FormatError("this ZIP archive or office document is damaged or cut short.") from None


def _pieces(events: Iterator[tuple[str, Element]]) -> Iterator[str]:
    hidden = 0
    for event, element in events:
        name = element.tag.rpartition("}")[2]
        if name in _NOT_IN_THE_TEXT:
            hidden += 1 if event == "start" else -1
        elif event == "end" and not hidden:
            yield (element.text or "") if name == "t" else _WORD_MARKS.get(name, "")
        if event == "end":
            element.clear()


def rtf_text(data: bytes) -> str:
    _check_size(len(data))
    if not data.rstrip(b"\0 \r\n\x1a").endswith(b"}"):
        raise FormatError("this RTF document is cut short.")
    try:
        markup = data.decode()  # ASCII, or the UTF-8 that some exports write against the standard
    except UnicodeDecodeError:  # the bytes are in the code page of their font, as escaped ones are
        markup = re.sub(rb"[\x80-\xff]", lambda byte: b"\\'%02x" % ord(byte[0]), data).decode()
    try:
        text = rtf_to_text(_RTF_CELL.sub(r"\\par", _RTF_DELETION.sub("", markup)), errors="replace")
    except (ValueError, TypeError, LookupError, OverflowError):
        raise FormatError("this RTF document is damaged.") from None
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # RTF counts in UTF-16
    return text.replace("\xad", "").replace("\t", " ")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FormatError(f"the document is larger than the limit of {MAX_BYTES // 2**20} MB.")
