"""A segment's text as HTML. It is built here, as a template would be ten times slower over the words."""

from collections.abc import Callable
from html import escape

from django.utils.safestring import SafeString, mark_safe

from asr_engine.records import Segment, Word


def with_word_spans(segment: Segment, attributes_of: Callable[[Word], str]) -> SafeString:
    """Each word in a span. Its attributes must come escaped."""
    pieces, position = [], 0
    for word, (start, end) in zip(segment.words, segment.word_spans(), strict=True):
        between, text = escape(segment.text[position:start]), escape(segment.text[start:end])
        pieces.append(f"{between}<span {attributes_of(word)}>{text}</span>")
        position = end
    return mark_safe("".join(pieces) + escape(segment.text[position:]))
