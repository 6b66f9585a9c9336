"""Reads our own JSON, keeping its text, script and word times as they are."""

import json
import os
from dataclasses import replace

from asr_engine.formats.encoding import read_text
from asr_engine.formats.json_fields import Fields
from asr_engine.formats.json_writer import VERSION
from asr_engine.formats.word_times import UntimedWord, fill_times, split_words
from asr_engine.languages import language_for
from asr_engine.records import (
    Background,
    Bandwidth,
    Doubt,
    FormatError,
    Gender,
    LanguageError,
    Partition,
    Segment,
    Sound,
    SoundKind,
    Speaker,
    Transcript,
    Turn,
    Word,
)

MAX_BYTES = 200 * 2**20
_MAX_SECONDS = 100 * 3600


def read_transcript(path: str | os.PathLike[str], language: str | None = None) -> Transcript:
    """`language` helps to tell the encoding of a file that is not Unicode."""
    text = read_text(path, MAX_BYTES, language)
    try:
        return parse_transcript(text)
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None


def parse_transcript(text: str) -> Transcript:
    if not text.strip():
        raise FormatError("the transcript is empty.")
    try:
        content = json.loads(text.lstrip("\ufeff"))
    except RecursionError:
        raise FormatError("not a transcript: its brackets nest too deeply.") from None
    except ValueError as error:
        raise FormatError(f"not valid JSON: {error}.") from None
    return transcript_from_dict(content)


def transcript_from_dict(content: object) -> Transcript:
    fields = _versioned(content)
    if "segments" not in fields:
        fields.refuse("segments", "is missing, so this is not a transcript")
    language = _language(fields)
    segments = sorted(
        (_segment(each, language) for each in fields.objects("segments")), key=lambda s: s.start
    )
    spoken = max((segment.end for segment in segments), default=0.0)
    duration = fields.number("duration", _MAX_SECONDS) if "duration" in fields else spoken
    return Transcript(
        duration=duration,
        segments=tuple(segments),
        partition=_partition(fields, duration) if "turns" in fields else None,
        model=fields.optional_text("model"),
    )


def partition_from_dict(content: object) -> Partition:
    fields = _versioned(content)
    return _partition(fields, fields.number("duration", _MAX_SECONDS))


def _versioned(content: object) -> Fields:
    fields = Fields(content)
    if "version" in fields and (version := fields.number("version", 1e6)) != VERSION:
        fields.refuse("version", f"is {version:g}, and this release reads version {VERSION}")
    return fields


def _span(fields: Fields) -> tuple[float, float]:
    start, end = fields.number("start", _MAX_SECONDS), fields.number("end", _MAX_SECONDS)
    if end < start:
        fields.refuse("end", f"({end:g}) lies before its start ({start:g})")
    return start, end


def _language(fields: Fields) -> str | None:
    tag = fields.optional_text("language")
    try:
        return tag and language_for(tag).tag
    except LanguageError:
        fields.refuse("language", f"must be a tag such as en, de or zh-TW, not {tag!r:.40}")


def _segment(fields: Fields, default_language: str | None) -> Segment:
    start, end = _span(fields)
    language = _language(fields) or default_language
    given = [word for each in fields.objects("words") if (word := _word(each)).text]
    if "text" in fields or not given:
        text = fields.text("text").strip()
    else:
        text = (" " if language_for(language or "en").spaced else "").join(word.text for word in given)
    segment = Segment(
        start=start,
        end=end,
        text=text,
        language=language,
        speaker=fields.optional_text("speaker"),
        doubts=fields.choices("doubts", Doubt),
    )
    return replace(segment, words=fill_times(given or split_words(text, language), start, end))


def _word(fields: Fields) -> Word | UntimedWord:
    text = fields.text("word" if "word" in fields and "text" not in fields else "text").strip()
    confidence = fields.number("confidence", 1) if "confidence" in fields else None
    if "start" not in fields and "end" not in fields:
        return UntimedWord(text, confidence)
    start, end = _span(fields)
    return Word(text=text, start=start, end=end, confidence=confidence)


def _partition(fields: Fields, duration: float) -> Partition:
    return Partition(
        duration=duration,
        turns=tuple(sorted(map(_turn, fields.objects("turns")), key=lambda turn: turn.start)),
        sounds=tuple(sorted(map(_sound, fields.objects("sounds")), key=lambda sound: sound.start)),
        speakers=tuple(
            Speaker(name=s.text("name"), voice=s.vector("voice")) for s in fields.objects("speakers")
        ),
        voice_model=fields.optional_text("voice_model"),
    )


def _turn(fields: Fields) -> Turn:
    start, end = _span(fields)
    return Turn(
        start=start,
        end=end,
        speaker=fields.text("speaker"),
        gender=fields.choice("gender", Gender),
        bandwidth=fields.choice("bandwidth", Bandwidth),
        background=fields.choice("background", Background),
        language=_language(fields),
    )


def _sound(fields: Fields) -> Sound:
    start, end = _span(fields)
    return Sound(
        start=start, end=end, kind=fields.choice("kind", SoundKind) or fields.refuse("kind", "is missing")
    )
