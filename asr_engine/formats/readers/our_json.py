"""Reads our own JSON, and Whisper's, keeping its text, script and word times as they are."""

import json
from dataclasses import replace

from asr_engine.formats.readers.captions import MAX_SECONDS, language_by_script
from asr_engine.formats.readers.json_fields import Fields
from asr_engine.formats.readers.whisper_json import in_our_shape
from asr_engine.formats.word_times import UntimedWord, fill_times, split_words
from asr_engine.formats.writers.our_json import VERSION
from asr_engine.languages import language_for
from asr_engine.records import (
    Alternative,
    Background,
    Bandwidth,
    Doubt,
    FormatError,
    Gender,
    LanguageError,
    LanguageModelUse,
    Partition,
    Segment,
    Sound,
    SoundKind,
    Span,
    Speaker,
    Story,
    Transcript,
    Turn,
    Word,
)


def parse_transcript(text: str, language: str | None = None) -> Transcript:
    if not text.strip():
        raise FormatError("the transcript is empty.")
    try:
        content = json.loads(text.lstrip("\ufeff"))
    except RecursionError:
        raise FormatError("not a transcript: its brackets nest too deeply.") from None
    except ValueError as error:
        raise FormatError(f"not valid JSON: {error}.") from None
    return transcript_from_dict(in_our_shape(content), language)


def transcript_from_dict(content: object, language: str | None = None) -> Transcript:
    fields = _versioned(content)
    if "segments" not in fields:
        fields.refuse("segments", "is missing, so this is not a transcript")
    language = _language(fields) or language
    segments = sorted(
        (_segment(each, language) for each in fields.objects("segments")), key=lambda s: s.start
    )
    spoken = max((segment.end for segment in segments), default=0.0)
    duration = fields.number("duration", MAX_SECONDS) if "duration" in fields else spoken
    return Transcript(
        duration=duration,
        segments=tuple(segments),
        partition=_partition(fields, duration) if "turns" in fields else None,
        model=fields.optional_text("model") if "version" in fields else None,
        language_models=tuple(map(_language_model, fields.objects("language_models"))),
        stories=tuple(sorted(map(_story, fields.objects("stories")), key=lambda story: story.start)),
    )


def partition_from_dict(content: object) -> Partition:
    fields = _versioned(content)
    return _partition(fields, fields.number("duration", MAX_SECONDS))


def _versioned(content: object) -> Fields:
    fields = Fields(content)
    if "version" in fields and (version := fields.number("version", 1e6)) != VERSION:
        fields.refuse("version", f"is {version:g}, and this release reads version {VERSION}")
    return fields


def _span(fields: Fields) -> Span:
    start, end = fields.number("start", MAX_SECONDS), fields.number("end", MAX_SECONDS)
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
    return replace(
        segment,
        words=fill_times(given or split_words(text, language or language_by_script(text)), start, end),
    )


def _word(fields: Fields) -> Word | UntimedWord:
    text = fields.text("word" if "word" in fields and "text" not in fields else "text").strip()
    sureness = next((key for key in ("confidence", "probability", "score") if key in fields), None)
    confidence = fields.number(sureness, 1) if sureness else None
    if "start" not in fields and "end" not in fields:
        return UntimedWord(text, confidence)
    start, end = _span(fields)
    alternatives = tuple(
        Alternative(text=each.text("text"), probability=each.number("probability", 1))
        for each in fields.objects("alternatives")
    )
    return Word(
        text=text,
        start=start,
        end=end,
        confidence=confidence,
        alternatives=alternatives,
        estimated=fields.flag("estimated"),
    )


def _story(fields: Fields) -> Story:
    start, end = _span(fields)
    title, summary = (fields.optional_text(key) or "" for key in ("title", "summary"))
    topics, kind = fields.texts("topics"), fields.optional_text("kind") or "report"
    return Story(start=start, end=end, title=title, summary=summary, topics=topics, kind=kind)


def _language_model(fields: Fields) -> LanguageModelUse:
    return LanguageModelUse(
        language=fields.text("language"),
        name=fields.text("name"),
        weight=fields.number("weight", 1e6),
        listed_words=int(fields.number("listed_words", 1e12)) if "listed_words" in fields else 0,
    )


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
