"""The stages with the real recognizer, on the sample's synthetic speech."""

import pytest
from django.urls import reverse

from archive.ingest.intake import Intake
from archive.jobs.leases import Lease
from archive.jobs.pipeline import PRIORITY_STEP
from archive.jobs.queueing import retry_failed
from archive.jobs.status import status_of
from archive.models import Source
from archive.models.source import Priority
from asr_engine import DEFAULT_MODEL
from tests.support.media import SAMPLE, make
from tests.support.pages import text
from transcription.editing.corrections import correct_segment
from transcription.models import Transcript
from transcription.store import load_segments, load_transcript


def ingest(path, **options):
    return Intake.from_options(**options).take(path)[0]


def words(recording):
    return " ".join(segment.text for segment in load_segments(recording.pk)).lower()


def test_an_interrupted_recognition_goes_on_from_what_it_saved(run_jobs, tmp_path, monkeypatch):
    recording = ingest(make(tmp_path / "long.flac", f"-stream_loop 2 -i {SAMPLE} -vn"), language="en")

    def interrupt(lease):
        if recording.segments.exists():
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Lease, "yield_if_urgent", interrupt)
        run_jobs()
    saved = list(recording.segments.current())
    assert 0 < Transcript.objects.get().done < Transcript.objects.get().duration
    assert load_transcript(recording.pk) is None

    run_jobs()
    assert list(recording.segments.current())[: len(saved)] == saved
    assert [words(recording).count(word) for word in ("purple", "garden", "umbrella")] == [3, 3, 3]
    recording.refresh_from_db()
    assert (bool(recording.proxy), bool(recording.speech_audio)) == (True, False)


def test_a_source_sets_the_model_and_the_languages_and_turns_are_stored(run_jobs, settings):
    settings.NEWSREEL_MODEL = "/no/such/model"
    Source.objects.create(name="Island", languages="en-GB, de", model="openai/whisper-tiny")
    recording = ingest(SAMPLE, source="island")
    run_jobs()
    transcript = load_transcript(recording.pk)
    assert transcript.model == "openai/whisper-tiny"
    assert {segment.language for segment in transcript.segments} == {"en-GB"}
    assert all(turn.gender and turn.bandwidth and turn.background for turn in transcript.partition.turns)
    voices = {speaker.name for speaker in transcript.partition.speakers if speaker.voice}
    assert {segment.speaker for segment in transcript.segments} <= voices


def test_the_preset_setting_reaches_the_recognizer(run_jobs, settings, tmp_path):
    settings.NEWSREEL_PRESET = "hasty"  # the environment could not have given this
    recording = ingest(make(tmp_path / "a.flac", f"-ss 32 -i {SAMPLE} -vn"), language="en")
    run_jobs()
    assert "no preset 'hasty'" in status_of(recording.jobs.all()).error

    settings.NEWSREEL_PRESET = "quick"
    retry_failed(recording.jobs.all())
    run_jobs()
    assert "umbrella" in words(recording)


@pytest.mark.usefixtures("default_models")
def test_the_default_models_transcribe_unless_one_is_named(run_jobs, settings, tmp_path):
    settings.NEWSREEL_MODEL = ""
    usual, named = (
        ingest(make(tmp_path / f"{start}.flac", f"-ss {start} -i {SAMPLE} -vn"), language="en", model=model)
        for start, model in [(31, ""), (32, "openai/whisper-tiny")]
    )
    run_jobs()
    assert "umbrella" in words(usual)
    assert load_transcript(usual.pk).model == DEFAULT_MODEL
    assert load_transcript(named.pk).model == "openai/whisper-tiny"


def test_the_speaker_model_setting_reaches_the_recognizer(run_jobs, settings):
    settings.NEWSREEL_SPEAKER_MODEL = "/no/such/speakers.onnx"
    recording = ingest(SAMPLE)
    run_jobs()
    assert "/no/such/speakers.onnx" in status_of(recording.jobs.all()).error


@pytest.mark.usefixtures("default_models")
def test_the_dashboard_transcribes_older_recordings_again_and_keeps_corrections(
    run_jobs, settings, tmp_path, admin_client, admin_user
):
    older, named = (
        ingest(make(tmp_path / f"{start}.flac", f"-ss {start} -i {SAMPLE} -vn"), language="en", model=model)
        for start, model in [(26, ""), (32, "openai/whisper-tiny")]
    )
    run_jobs()
    correct_segment(older.segments.current().order_by("start").first(), "As an editor wrote it.", admin_user)
    dashboard = reverse("dashboard")
    assert "Older transcripts" not in text(admin_client.get(dashboard))

    settings.NEWSREEL_MODEL = ""
    assert "Older transcripts (1)" in text(admin_client.get(dashboard))
    for _ in range(2):
        admin_client.post(dashboard, {"do": "transcribe all"})
    assert older.jobs.get(stage="transcribe_again").priority < PRIORITY_STEP * Priority.BACKLOG
    assert "umbrella" in words(older)  # while it waits
    assert "Older transcripts" not in text(admin_client.get(dashboard))

    run_jobs()
    assert load_transcript(older.pk).model == DEFAULT_MODEL
    assert load_transcript(named.pk).model == "openai/whisper-tiny"
    assert words(older).startswith("as an editor wrote it.")
    assert words(older).count("umbrella") == 1
