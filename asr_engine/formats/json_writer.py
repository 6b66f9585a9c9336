"""Writes our own JSON, the one format that loses nothing."""

import json
from dataclasses import asdict
from typing import Any

from asr_engine.records import Partition, Segment, Transcript

VERSION = 1


def write_json(transcript: Transcript) -> str:
    return json.dumps(transcript_to_dict(transcript), ensure_ascii=False) + "\n"


def transcript_to_dict(transcript: Transcript) -> dict[str, Any]:
    return {
        **(partition_to_dict(transcript.partition) if transcript.partition else {"version": VERSION}),
        "duration": transcript.duration,
        "model": transcript.model,
        "segments": [_segment_to_dict(segment) for segment in transcript.segments],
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
        "words": [
            {"text": word.text, "start": word.start, "end": word.end, "confidence": word.confidence}
            for word in segment.words
        ],
    }
