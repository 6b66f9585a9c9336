"""Writes our own JSON, the one format that loses nothing."""

import json
from dataclasses import asdict
from typing import Any

from asr_engine.records import Partition, Segment, Transcript, Word

VERSION = 1


def write_json(transcript: Transcript) -> str:
    return json.dumps(transcript_to_dict(transcript), ensure_ascii=False) + "\n"


def transcript_to_dict(transcript: Transcript) -> dict[str, Any]:
    return {
        **(partition_to_dict(transcript.partition) if transcript.partition else {"version": VERSION}),
        "duration": transcript.duration,
        "model": transcript.model,
        "segments": [_segment_to_dict(segment) for segment in transcript.segments],
        "language_models": [asdict(use) for use in transcript.language_models],
        **(
            {"stories": [asdict(s) | {"topics": list(s.topics)} for s in transcript.stories]}
            if transcript.stories
            else {}
        ),
    }


def partition_to_dict(partition: Partition) -> dict[str, Any]:
    return {
        "version": VERSION,
        "duration": partition.duration,
        "turns": [asdict(turn) for turn in partition.turns],
        "sounds": [asdict(sound) for sound in partition.sounds],
        "speakers": [{"name": speaker.name, "voice": list(speaker.voice)} for speaker in partition.speakers],
        "voice_model": partition.voice_model,
    }


def _segment_to_dict(segment: Segment) -> dict[str, Any]:
    return {
        "start": segment.start,
        "end": segment.end,
        "language": segment.language,
        "speaker": segment.speaker,
        "text": segment.text,
        "doubts": list(segment.doubts),
        "words": [_word_to_dict(word) for word in segment.words],
    }


def _word_to_dict(word: Word) -> dict[str, Any]:
    content: dict[str, Any] = {
        "text": word.text,
        "start": word.start,
        "end": word.end,
        "confidence": word.confidence,
    }
    if word.alternatives:
        content["alternatives"] = [asdict(alternative) for alternative in word.alternatives]
    if word.estimated:
        content["estimated"] = True
    return content
