"""Transcripts with speakers and voices, for tests of editors' work."""

from itertools import groupby

from asr_engine.records import Alternative, Partition, Segment, Speaker, Transcript, Turn, Word
from transcription.people.directory import people_in
from transcription.store import load_segments, save_transcript

ANCHOR, GUEST, STRANGER = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


def dialogue(*lines, voices=None, shift=0.0, language="en"):
    """Lines such as "S1: The may|mayor spoke.", a word each second. A word with alternatives is doubtful."""
    segments, clock = [], shift
    for line in lines:
        speaker, _, text = line.partition(": ")
        words = []
        for heard, *others in (word.split("|") for word in text.split()):
            alternatives = tuple(Alternative(text=other, probability=0.2) for other in others)
            confidence = 0.3 if others else 0.9
            words.append(
                Word(
                    text=heard, start=clock, end=clock + 0.9, confidence=confidence, alternatives=alternatives
                )
            )
            clock += 1
        text = " ".join(word.text for word in words)
        times = {"start": words[0].start, "end": words[-1].end}
        segments.append(Segment(text=text, language=language, speaker=speaker, words=tuple(words), **times))
    runs = [list(run) for _, run in groupby(segments, lambda segment: segment.speaker)]
    turns = tuple(Turn(start=run[0].start, end=run[-1].end, speaker=run[0].speaker) for run in runs)
    labels = dict.fromkeys(turn.speaker for turn in turns)
    speakers = tuple(Speaker(name=label, voice=(voices or {}).get(label, ())) for label in labels)
    partition = Partition(duration=clock, turns=turns, speakers=speakers, voice_model="test")
    return Transcript(duration=clock, segments=tuple(segments), partition=partition)


def script(recording):
    """The text as it stands, with names in place of labels."""
    people = people_in(recording.pk)
    return [f"{people.get(each.speaker, each.speaker)}: {each.text}" for each in load_segments(recording.pk)]


def rows(recording):
    return list(recording.segments.current())


def add_dialogue(add_recording, *lines, voices=None, **fields):
    transcript = dialogue(*lines, voices=voices)
    recording = add_recording(duration=transcript.duration, **fields)
    save_transcript(recording.pk, transcript)
    return recording
