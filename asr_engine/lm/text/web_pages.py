"""The running text of an HTML page."""

import re
from html.parser import HTMLParser

from asr_engine.languages.text.spelling import word_set

_PAGE = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*)?<(?:!--|(?:!doctype\s+html|html|head|body|meta|title|article|main|div|p|h1)[\s>/])",
    re.IGNORECASE,
)
_NOT_PROSE = word_set("""
    script style noscript template svg math iframe nav aside footer button select textarea rt rp
""")
_NOT_PROSE_ROLES = frozenset({"navigation", "banner", "contentinfo", "complementary", "search", "dialog"})
_INLINE = word_set("""
    a abbr b bdi bdo big cite code data del dfn em font i img ins kbd mark nobr q rb rp rt ruby s samp small
    span strike strong sub sup time tt u var wbr
""")
_MAX_LINK_SHARE = 0.7  # of a paragraph's characters; above it, this is a menu


def is_web_page(head: str) -> bool:
    return _PAGE.match(head) is not None


def page_paragraphs(page: str) -> list[str]:
    parser = _Prose()
    # What follows the last tag needs no parser, which is slow on a run of tags that are never closed.
    markup, bracket, rest = page.rpartition(">")
    parser.feed(markup + bracket + rest.replace("<", " "))
    parser.close()
    parser.end_paragraph()
    return parser.paragraphs or parser.titles


class _Prose(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.paragraphs: list[str] = []
        self.titles: list[str] = []
        self._pieces: list[str] = []
        self._linked = 0  # characters of the paragraph that lie in links
        self._in_link = False
        self._skipped = ""  # the element being skipped
        self._depth = 0  # how many of that name are open

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if self._depth:
            self._depth += tag == self._skipped
        elif tag in _NOT_PROSE or (
            tag in ("div", "section", "header", "ul", "span")  # those whose end tag is never left out
            and ("hidden" in attributes or attributes.get("role") in _NOT_PROSE_ROLES)
        ):
            self._skipped, self._depth = tag, 1
        elif tag == "a":
            self._in_link = "href" in attributes
        elif tag == "br":
            self._pieces.append(" ")
        elif tag not in _INLINE:
            self.end_paragraph()

    def handle_endtag(self, tag: str) -> None:
        if self._depth:
            self._depth = (
                0 if tag == "ruby" and self._skipped in _INLINE else self._depth - (tag == self._skipped)
            )
        elif tag == "a":
            self._in_link = False
        elif tag == "title":
            self.titles.append(self._take_text())
        elif tag != "br" and tag not in _INLINE:
            self.end_paragraph()
            self._in_link = False

    def handle_data(self, data: str) -> None:
        if not self._depth:
            self._pieces.append(data)
            self._linked += len(data.strip()) if self._in_link else 0

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """As browsers do. The standard parser raises on sections that it does not know."""
        return self.parse_bogus_comment(i)

    def end_paragraph(self) -> None:
        linked, text = self._linked, self._take_text()
        if text and linked <= _MAX_LINK_SHARE * len(text):
            self.paragraphs.append(text)

    def _take_text(self) -> str:
        text = " ".join("".join(self._pieces).split())
        self._pieces, self._linked = [], 0
        return text
