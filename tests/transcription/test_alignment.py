"""Timing captions and corrections, with the real English CTC model."""

from dataclasses import replace

import pytest

from archive.ingest.intake import Intake
from archive.models import Job
from asr_engine.formats import parse_transcript_file
from asr_engine.records import Word
from tests.support.media import SAMPLE, make
from transcription.alignment import _between_fixed_words
from transcription.editing.corrections import correct_segment, import_transcript
from transcription.stages import is_aligned
from transcription.store import load_segments

# They come about two seconds late. The speech begins at 1.0, 2.35 and 7.4 seconds.
CAPTIONS = b"""1
00:00:03,000 --> 00:00:04,000
Good evening.

2
00:00:04,200 --> 00:00:08,000
This is the news from Example Island, a place that does not exist.

3
00:00:08,100 --> 00:00:08,900
Subtitles by nobody.

4
00:00:09,400 --> 00:00:10,500
The lighthouse on the cliff has been painted purple.
"""


@pytest.fixture
def recording(run_jobs, settings, tmp_path):
    settings.NEWSREEL_ALIGNMENT_MODEL = ""
    added = Intake.from_options(language="en").take(
        make(tmp_path / "opening.flac", f"-i {SAMPLE} -vn -t 10.6")
    )[0]
    import_transcript(added, parse_transcript_file(CAPTIONS))
    run_jobs("align")  # too early: there is no proxy yet
    run_jobs("prepare", "align")
    added.refresh_from_db()
    return added


def test_captions_and_then_a_correction_get_the_times_of_the_speech(
    recording, run_jobs, make_user, monkeypatch
):
    segments = load_segments(recording.pk)
    starts = {segment.text.split()[0]: segment.start for segment in segments}
    assert [starts[word] for word in ("Good", "This", "The")] == pytest.approx([1.0, 2.35, 7.4], abs=0.1)
    assert starts["This"] < starts["Subtitles"] < starts["The"]
    assert is_aligned(recording.pk)

    row = recording.segments.current().get(text__startswith="The")
    before = {word.text: word.start for word in row.to_record().words}
    correct_segment(row, row.text.replace("cliff", "northern cliff"), make_user("change"))
    assert not is_aligned(recording.pk)
    run_jobs("align")
    after = {word.text: word.start for word in load_segments(recording.pk)[-1].words}
    assert after["the"] < after.pop("northern") < after["cliff"] - 0.2
    assert after == before
    assert is_aligned(recording.pk)

    monkeypatch.setattr("transcription.changes.LONG_S", 0)
    correct_segment(recording.segments.current().first(), "Good evening all.", make_user("change"))
    assert not is_aligned(recording.pk)
    run_jobs("align_changes")
    assert is_aligned(recording.pk)
    assert not Job.objects.filter(status=Job.Status.FAILED)


def test_words_that_came_with_times_keep_them():
    words = [
        Word(text="a", start=1, end=2),
        Word(text="b", start=2, end=2, estimated=True),
        Word(text="c", start=3, end=4),
    ]
    timed = _between_fixed_words(words, [(0, 1), (1.5, 3.5), (3.5, 5)])
    assert timed == [words[0], replace(words[1], end=3, estimated=False), words[2]]
