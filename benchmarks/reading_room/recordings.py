"""Recordings with generated transcripts."""

import os
import random

from archive.models import Recording, Source
from asr_engine.records import Segment, Transcript, Word
from transcription.store import save_transcript

SENTENCE_S, STORY_S = 5, 100


def add_recording(duration: int) -> Recording:
    """Generated text at 156 words a minute, with a story every 100 s and a new speaker every 20 s."""
    chance, sentences = random.Random(1), []
    for start in range(0, duration, SENTENCE_S):
        texts = ["".join(chance.choices("etaoinshr", k=chance.randint(2, 8))) for _ in range(13)]
        words = tuple(
            Word(text=text, start=start + n / 3, end=start + n / 3 + 0.3) for n, text in enumerate(texts)
        )
        said = {
            "text": " ".join(texts),
            "words": words,
            "speaker": f"S{start // 20 % 9 + 1}",
            "language": "en",
        }
        sentences.append(Segment(start=start, end=words[-1].end, **said))
    source, _created = Source.objects.get_or_create(name="Channel", audience="public")
    recording = Recording.objects.create(
        source=source, title="News", duration=duration, sha256=os.urandom(32).hex()
    )
    save_transcript(recording.pk, Transcript(duration=duration, segments=tuple(sentences)))
    for start in range(0, duration, STORY_S):
        recording.stories.create(start=start, end=start + STORY_S, title=sentences[start // SENTENCE_S].text)
    return recording
