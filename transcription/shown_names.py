"""Names that were read in the picture, where they are spelled right, go into the recognizer's word list.

The picture is read after the speech, so that searching the speech need not wait for it. Only the sentences
that sound as if they held such a name are then recognized again, and only the name is taken from the result.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import accumulate

import regex
from django.db.models import QuerySet
from rapidfuzz import fuzz

from archive.access import is_published
from archive.models import Recording, ScreenText, Source
from archive.screen.casing import in_usual_case, name_in_usual_case
from asr_engine import records
from asr_engine.languages import Language, language_for
from asr_engine.records import Guidance
from transcription.editing.retiming import with_text
from transcription.learning.versions import guidance_for
from transcription.models import Segment

_LATEST_STRAPS, _NAMES_OF_A_SOURCE = 5000, 300
_LEAST_LIKENESS, _LEAST_LIKENESS_IF_SHORT = 65, 80  # per cent of the phones
_FEWEST_PHONES, _SHORT = 4, 8
_DOUBTFUL = 0.7  # a word's confidence
_MOST_WORDS_REPLACED = 4
_SENTENCES_AT_LEAST, _SENTENCES_AN_HOUR = 4, 24  # that may be recognized again
_CHARACTERS = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}]")


def names_in_picture(recording: Recording, language: Language) -> list[str]:
    """Those of its name straps and credits, and the proper nouns of its headlines."""
    texts = recording.screen_texts.shown()
    names = list(_of_straps(texts))
    for credit in texts.filter(kind=ScreenText.Kind.CREDIT):
        names.append(
            name_in_usual_case(regex.split(r"\n|[:：]\s*", credit.text, maxsplit=1)[-1].replace("\n", " "))
        )
    for text in dict.fromkeys(texts.filter(kind=ScreenText.Kind.HEADLINE).values_list("text", flat=True)):
        text = in_usual_case(text, language)
        words = (text[start:end] for start, end in language.name_spans(text))
        names += (word for word in words if language.word_class(word) == "name")
    return _written_for(names, language)


def names_of_source(source: Source, language: Language) -> list[str]:
    """The commonest in its latest name straps. They are not stored, so they go with their recordings."""
    published = source.recordings.filter(is_published())
    counts = Counter(_of_straps(ScreenText.objects.filter(recording__in=published).shown()))
    return _written_for((name for name, _ in counts.most_common(_NAMES_OF_A_SOURCE)), language)


def _of_straps(texts: QuerySet[ScreenText]) -> Iterator[str]:
    straps = texts.filter(kind=ScreenText.Kind.NAME).order_by("-pk").values_list("text", flat=True)
    return (name_in_usual_case(text.partition("\n")[0]) for text in straps[:_LATEST_STRAPS])


def _written_for(names: Iterable[str], language: Language) -> list[str]:
    fitting = (name for name in names if not language.spaced or not _CHARACTERS.search(name))
    closed_up = (name.replace(" ", "") if _CHARACTERS.search(name) else name for name in fitting)
    return list(dict.fromkeys(map(language.to_script, closed_up)))


def may_be_misheard(recording: Recording) -> list[Segment]:
    """The recognizer's own sentences that sound like a name but do not spell it, the likeliest first."""
    own = Segment.objects.filter(recording=recording, added_by=None, checked_by=None).exclude(language="")
    rows, scored = list(own.current()), []
    for tag in {row.language for row in rows}:
        language = language_for(tag)
        names = names_in_picture(recording, language)
        sounds = {
            form: phones
            for name in names
            for form in (name, *name.split()[1:][-1:])
            if len(phones := _phones(form, language)) >= _FEWEST_PHONES
        }
        for row in rows if sounds else ():
            if row.language == tag and (score := _likeness(row.to_record(), sounds, language)):
                scored.append((score, row))
    most = _SENTENCES_AT_LEAST + round(_SENTENCES_AN_HOUR * (recording.duration or 0) / 3600)
    return [row for _, row in sorted(scored, key=lambda pair: -pair[0])[:most]]


def _likeness(segment: records.Segment, names: dict[str, list[str]], language: Language) -> float:
    """How strongly some words of the sentence suggest a name that it lacks; 0 if none do."""
    sounds = [_phones(word.text, language) for word in segment.words]
    said, ends = [phone for phones in sounds for phone in phones], list(accumulate(map(len, sounds)))
    best = 0.0
    for name, phones in names.items():
        is_short = len(phones) < _SHORT
        least = _LEAST_LIKENESS_IF_SHORT if is_short else _LEAST_LIKENESS
        if len(said) < len(phones) / 2 or _is_written(name, segment.text, language):
            continue
        if found := fuzz.partial_ratio_alignment(phones, said, score_cutoff=least):
            words = segment.words[
                bisect_right(ends, found.dest_start) : bisect_left(ends, found.dest_end) + 1
            ]
            # A short name sounds like much else, so the word in its place must be a name too, or doubtful.
            if not is_short or any(_is_suspect(word, language) for word in words):
                best = max(best, found.score * len(phones) ** 0.25)
    return best


def _is_suspect(word: records.Word, language: Language) -> bool:
    return not language.spaced or bool(language.name_spans(word.text)) or (word.confidence or 1) < _DOUBTFUL


def _is_written(name: str, text: str, language: Language) -> bool:
    """In Croatian and Serbian a name's last vowel gives way to the endings of its cases."""
    stems = (word.rstrip("aeoаео") if language.family == "sh" else word for word in name.split())
    return all(stem.casefold() in text.casefold() for stem in stems)


def _phones(text: str, language: Language) -> list[str]:
    words = (text[start:end] for start, end in language.word_spans(text))
    return [phone for word in words for phones in language.pronunciations(word)[:1] for phone in phones]


def with_names_from(
    segment: records.Segment, again: Sequence[records.Word], names: Sequence[str]
) -> records.Segment | None:
    """The sentence, with the names that a second recognition wrote in it. None if it wrote no new one."""
    language = language_for(segment.language or "en")
    unit = regex.compile(r"[\p{L}\p{M}\d]+" if language.spaced else r"[A-Za-z\d]+|[\p{L}ー]")
    old = list(unit.finditer(segment.text))
    new_text = (" " if language.spaced else "").join(word.text for word in again)
    new = list(unit.finditer(new_text))
    parts = {part for name in names for part in name.split() if len(part) > 1 and not part.islower()}
    in_names = {
        at
        for part in parts
        for found in regex.finditer(regex.escape(part), new_text)
        for at in range(*found.span())
    }
    old_units, new_units = ([each[0].casefold() for each in side] for side in (old, new))
    matcher = SequenceMatcher(None, old_units, new_units, autojunk=False)
    text = segment.text
    for change, first, end, new_first, new_end in reversed(matcher.get_opcodes()):
        if change != "replace":
            continue
        is_name = [in_names.issuperset(range(*each.span())) for each in new[new_first:new_end]]
        if end - first == len(is_name):  # word for word, so other changes beside the name can be left out
            swaps = [
                (first + n, first + n, new_first + n, new_first + n) for n, each in enumerate(is_name) if each
            ]
        else:
            is_plausible = all(is_name) and end - first <= _MOST_WORDS_REPLACED
            swaps = [(first, end - 1, new_first, new_end - 1)] if is_plausible else []
        for a, b, c, d in reversed(swaps):
            text = text[: old[a].start()] + new_text[new[c].start() : new[d].end()] + text[old[b].end() :]
    return replace(with_text(segment, text), doubts=segment.doubts) if text != segment.text else None


def guidance_in(recording: Recording, spoken: Iterable[str]) -> dict[str, Guidance]:
    """The source's, with the names that its straps and this recording's picture have shown."""
    guidance = guidance_for(recording.source, spoken)
    for tag, usual in guidance.items():
        language = language_for(tag)
        shown = [*names_in_picture(recording, language), *names_of_source(recording.source, language)]
        guidance[tag] = replace(usual, words=list(dict.fromkeys([*usual.words, *shown])))
    return guidance
