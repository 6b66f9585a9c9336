"""Takes news text in. The same text twice is kept once."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from statistics import fmean

import regex
from django.db import transaction
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.models import Source
from archive.safe_text import as_text
from asr_engine.languages import FAMILIES, language_for
from asr_engine.public import read_paragraphs
from transcription.learning.scopes import Scope
from transcription.models import NewsText

MAX_FILE_BYTES = 500 * 10**6
_ROW_CHARACTERS = 500_000
_SAMPLED_PARAGRAPHS = 200
_SAMPLED_WORDS = 500
_LEAD = 0.7  # in mean log10 frequency of the words, that the likeliest language must have over the next


def add_file(
    path: Path, language: str, source: Source | None, name: str = "", **origin: object
) -> tuple[Scope, int]:
    """Returns how many characters were new. With no language, it is told from the text."""
    name = as_text(name or str(path))
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ArchiveError(
            _("%(name)s is larger than the limit of %(limit)s MB. Split it.")
            % {"name": name, "limit": MAX_FILE_BYTES // 10**6}
        )
    tags = source.language_tags if source else ()
    tag = language or (tags[0] if len(tags) == 1 else _language_of(path, name, tags))
    rows = list(_rows(read_paragraphs(path, tag)))  # a damaged file fails here, before any of it is stored
    sample = [
        each
        for row in rows[:1]
        for each in row.split("\n")[:_SAMPLED_PARAGRAPHS]
        if regex.search(r"\w", each)
    ]
    if not sample:
        raise ArchiveError(_("%(name)s has no words.") % {"name": name})
    if not any(
        language_for(tag).recognizes(each)
        for text in sample
        for each in language_for(tag).split_sentences(text)
    ):
        raise ArchiveError(
            _("%(name)s seems to be in another language than %(language)s.") % {"name": name, "language": tag}
        )
    scope = Scope.of(tag, source.pk if source else None)
    return scope, sum(_store(scope, row, name, origin) for row in rows)


def add_paragraphs(scope: Scope, paragraphs: Iterable[str], name: str, **origin: object) -> int:
    return sum(_store(scope, row, as_text(name), origin) for row in _rows(paragraphs))


@transaction.atomic
def _store(scope: Scope, text: str, name: str, origin: dict[str, object]) -> int:
    digest = hashlib.sha256(text.encode()).hexdigest()
    if scope.own(NewsText).filter(digest=digest).exists():
        return 0
    NewsText.objects.create(**scope.fields, **origin, name=name, text=text, size=len(text), digest=digest)
    return len(text)


def _rows(paragraphs: Iterable[str]) -> Iterator[str]:
    lines, size = [], 0
    for paragraph in paragraphs:
        if line := " ".join(paragraph.replace("\0", " ").encode(errors="replace").decode().split()):
            lines.append(line)
            size += len(line)
        if size > _ROW_CHARACTERS:
            yield "\n".join(lines)
            lines, size = [], 0
    if lines:
        yield "\n".join(lines)


def _language_of(path: Path, name: str, listed: tuple[str, ...]) -> str:
    text = " ".join(islice(read_paragraphs(path), _SAMPLED_PARAGRAPHS)).lower()[:100_000]
    if not (words := regex.findall(r"\w+", text)):
        raise ArchiveError(_("%(name)s has no words.") % {"name": name})
    found = _by_script(text)
    if found is None:
        from wordfreq import zipf_frequency

        sample = words[:_SAMPLED_WORDS]
        means = {
            rules.code: fmean(zipf_frequency(word, rules.family, "small") for word in sample)
            for rules in map(language_for, FAMILIES)
            if rules.spaced
        }
        found, second = sorted(means, key=means.__getitem__, reverse=True)[:2]
        if means[found] < means[second] + _LEAD:
            raise ArchiveError(
                _("The language of %(name)s cannot be told. Name it, as with --language en.") % {"name": name}
            )
    family = language_for(found).family
    return next((tag for tag in listed if language_for(tag).family == family), found)


def _by_script(text: str) -> str | None:
    """By most of the letters, as any text may quote a name in another script."""
    letters, han, kana, cyrillic = (
        len(regex.findall(rf"\p{{{script}}}", text)) for script in ("L", "Han", "Hiragana", "Cyrillic")
    )
    if han + kana > letters / 4:
        return "ja" if kana > han / 10 else "zh"
    return "sr" if cyrillic > letters / 2 and regex.search("[ђјљњћџ]", text) else None
