"""Whisper's JSON, in the shapes of its own command, its API, WhisperX, whisper.cpp and `transformers`."""

import re
from bisect import bisect_right
from typing import Any

from asr_engine.formats.readers.captions import UNENDED_SECONDS

_LANGUAGE_NAMES = {
    "english": "en",
    "german": "de",
    "portuguese": "pt",
    "croatian": "hr",
    "serbian": "sr",
    "bosnian": "bs",
    "chinese": "zh",
    "japanese": "ja",
    "french": "fr",
    "spanish": "es",
    "italian": "it",
    "russian": "ru",
}
_CONTROL_TOKEN = re.compile(r"\[_\w+\]")


def in_our_shape(content: Any) -> Any:
    """Only renames and regroups. What is faulty is left for our own reader to name."""
    if isinstance(content, list) and content and all(isinstance(each, dict) for each in content):
        content = {"segments": content}
    if not isinstance(content, dict) or "version" in content:
        return content
    language = content.get("language") or _part(content, "result").get("language")
    if isinstance(language, str) and language.isalpha() and len(language) > 3:
        language = _LANGUAGE_NAMES.get(language.lower())
    if "transcription" in content:
        segments: Any = [_from_cpp(each) for each in _objects(content, "transcription")]
    elif "segments" not in content and "chunks" in content:
        segments = [_from_chunk(each) for each in _objects(content, "chunks")]
    else:
        segments = content.get("segments")
    shaped = {**content, "language": language, "segments": segments}
    return _with_words_shared_out(shaped) if _objects(content, "words") else shaped


def _part(content: dict[str, Any], key: str) -> dict[str, Any]:
    return content[key] if isinstance(content.get(key), dict) else {}


def _objects(content: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = content.get(key)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def _is_time(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e12


def _offsets(content: dict[str, Any]) -> dict[str, Any]:
    given = _part(content, "offsets")
    return {
        ours: given[key] / 1000
        for ours, key in (("start", "from"), ("end", "to"))
        if _is_time(given.get(key))
    }


def _from_cpp(segment: dict[str, Any]) -> dict[str, Any]:
    """Its tokens are parts of words. A word begins at a space."""
    words: list[dict[str, Any]] = []
    for token in _objects(segment, "tokens"):
        text, times = str(token.get("text", "")), _offsets(token)
        if _CONTROL_TOKEN.fullmatch(text):
            continue
        if words and not text.startswith(" "):
            words[-1] |= {"text": words[-1]["text"] + text, "end": times.get("end")}
        else:
            words.append({"text": text, "probability": token.get("p"), **times})
    spoken = str(segment.get("text", "")).split()
    is_sound = len(words) > 1 and [word["text"].strip() for word in words] == spoken
    is_sound = is_sound and all(_is_time(w.get("end")) and w.get("start", 1e12) <= w["end"] for w in words)
    return {
        **_offsets(segment),
        **{key: segment.get(key) for key in ("text", "speaker")},
        "words": words * is_sound,
    }


def _from_chunk(chunk: dict[str, Any]) -> dict[str, Any]:
    times = chunk.get("timestamp")
    start, end = times if isinstance(times, list) and len(times) == 2 else (None, None)
    if end is None and start is not None and _is_time(start):  # the audio ended inside the chunk
        end = start + UNENDED_SECONDS
    return {"start": start, "end": end, "text": chunk.get("text"), "speaker": chunk.get("speaker")}


def _with_words_shared_out(content: dict[str, Any]) -> dict[str, Any]:
    """The API lists the words apart from the segments, or gives no segments at all."""
    words = [w for w in _objects(content, "words") if _is_time(w.get("start")) and _is_time(w.get("end"))]
    segments = _objects(content, "segments")
    if words and not segments:
        segments = [{"start": words[0]["start"], "end": words[-1]["end"], "text": content.get("text")}]
    if not segments or not all(_is_time(each.get("start")) and not each.get("words") for each in segments):
        return content
    segments = sorted(({**each, "words": []} for each in segments), key=lambda each: each["start"])
    for word in words:
        index = bisect_right(segments, (word["start"] + word["end"]) / 2, key=lambda each: each["start"])
        segments[max(index - 1, 0)]["words"].append(word)
    return {**content, "segments": segments}
