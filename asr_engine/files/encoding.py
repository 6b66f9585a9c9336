"""Bytes to text, in the encodings that people's files really have."""

import codecs
from collections.abc import Iterable, Iterator

import chardet
from chardet.registry import lookup_encoding

from asr_engine.records import FormatError

_UNICODE = (
    "utf-8",
    "utf-8-sig",
    *(f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")),
)
_CODE_PAGES = {
    "en": ("cp1252", "mac_roman"),  # with cp850, chardet reads £ as ú
    **dict.fromkeys(("de", "pt", "fr", "es", "it", "nl"), ("cp1252", "mac_roman", "cp850")),
    **dict.fromkeys(("hr", "bs", "sr", "sh"), ("cp1250", "iso8859_2", "cp1251", "cp852")),
    "zh": ("gb18030", "big5"),
    "ja": ("cp932", "euc_jp"),
}
# For a text in an unknown language. The code pages of DOS are mistaken for others too easily.
_USUAL_CODE_PAGES = tuple(
    {page: None for pages in _CODE_PAGES.values() for page in pages if page not in ("cp850", "cp852")}
)


def decode_text(data: bytes, language: str | None = None, declared: str = "") -> str:
    """Reads Unicode, an old code page of the language, or the one that an XML file has `declared`.

    Line ends become "\\n".
    """
    return with_plain_line_ends("".join(decode_blocks([data], language, declared)))


def decode_blocks(blocks: Iterable[bytes], language: str | None, declared: str = "") -> Iterator[str]:
    """The text of each block. The first block decides the encoding."""
    decoder = None
    try:
        for block in blocks:
            decoder = decoder or codecs.getincrementaldecoder(_encoding_of(block, language, declared))()
            if "\0" in (text := decoder.decode(block)):
                raise FormatError("not a text file: it holds zero bytes.")
            yield text
        if decoder:
            decoder.decode(b"", final=True)
    except UnicodeError:
        raise FormatError("not a text file, or one that is damaged or cut short. Save it as UTF-8.") from None


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def _encoding_of(data: bytes, language: str | None, declared: str) -> str:
    code = (language or "").lower().replace("_", "-").partition("-")[0]
    candidates = [*_UNICODE, *_CODE_PAGES.get(code, _USUAL_CODE_PAGES), lookup_encoding(declared) or "ascii"]
    found = chardet.detect(data, include_encodings=candidates, max_bytes=len(data) + 1, compat_names=False)
    return "utf-8" if found["encoding"] in (None, "ascii") else str(found["encoding"])
