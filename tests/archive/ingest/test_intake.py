import pytest

from archive.catalogue import delete_recording
from archive.ingest.intake import Intake
from archive.jobs.status import status_of
from archive.media.store import folder_of, incoming_folder
from archive.models import Job, Source
from tests.support.media import beep, heard, make, onset, transcript_file
from transcription.store import load_segments


def take(path, **options):
    return Intake.from_options(**options).take(path)


@pytest.fixture
def wav(tmp_path, home):
    return make(tmp_path / "a.wav", beep())


def test_the_original_is_copied_so_that_the_file_may_go(wav, run_jobs):
    content = wav.read_bytes()
    recording, _ = take(wav)
    wav.unlink()
    run_jobs("prepare")
    recording.refresh_from_db()
    assert (recording.original.read(), bool(recording.proxy)) == (content, True)
    assert not list(incoming_folder().iterdir())


def test_a_file_that_is_only_referred_to_is_neither_copied_nor_erased(wav, run_jobs):
    Source.objects.create(name="Vault", refers_to_files=True)
    recording, _ = take(wav, source="Vault")
    run_jobs("prepare")
    folder = folder_of(recording.pk)
    assert {path.name for path in folder.rglob("*.*")} == {"proxy.mp4", "speech.flac"}
    delete_recording(recording)
    run_jobs()
    assert (wav.exists(), folder.exists()) == (True, False)


def test_the_language_picks_the_track_for_player_and_recognizer_alike(tmp_path, run_jobs):
    tags = "-metadata:s:0 language=eng -metadata:s:1 language=ger"
    recording, _ = take(make(tmp_path / "a.ts", f"{beep(1)} {beep(2)} -map 0 -map 1 {tags}"), language="de")
    run_jobs("prepare")
    recording.refresh_from_db()
    assert recording.audio_stream == 1
    onsets = [onset(heard(file.path)) for file in (recording.proxy, recording.speech_audio)]
    assert onsets == pytest.approx([2, 2], abs=0.1)


def test_an_air_time_is_in_its_sources_zone(wav):
    Source.objects.create(name="NHK", time_zone="Asia/Tokyo")
    assert take(wav, source="nhk", aired="2024-01-02 19:00")[0].aired == "2024-01-02T19:00:00+09:00"


def test_a_second_ingest_fills_in_what_was_unknown_and_says_what_it_left(wav, tmp_path):
    take(wav, transcript=transcript_file(tmp_path / "a.json", "Hello."))
    recording, (note,) = take(wav, aired="1998", language="de", source="Other")
    assert (recording.aired, recording.language, recording.source.name) == ("1998", "", "Unsorted")
    assert "--language, --source did not change it" in note
    assert not Source.objects.filter(name="Other").exists()


def test_a_wrong_model_is_put_right_by_ingesting_again(wav, run_jobs):
    take(wav, model="/no/such/model")
    run_jobs()
    assert "/no/such/model" in status_of(Job.objects.all()).error
    take(wav)
    run_jobs()
    assert status_of(Job.objects.all()).state == "done"


def test_a_transcript_rescues_a_recording_whose_recognition_failed(wav, run_jobs, tmp_path):
    take(wav, model="/no/such/model")
    run_jobs()
    recording, _ = take(
        wav, model="/no/such/model", transcript=transcript_file(tmp_path / "a.json", "Hello.")
    )
    run_jobs()
    assert (status_of(Job.objects.all()).state, load_segments(recording.pk)[0].text) == ("done", "Hello.")


@pytest.mark.parametrize(
    ("rate", "first", "name", "text", "start"),
    [
        (25, "09:59:58:00", "a.srt", "1\n10:00:00,000 --> 10:00:01,000\nHello\n", 2),
        (
            "30000/1001",
            "01:00:00:00",
            "a.scc",
            "Scenarist_SCC V1.0\n\n01:00:02:00\t9420 9470 c8e5 ecec ef80 942f\n",
            2.2,
        ),
    ],
)
def test_subtitles_in_tape_time_code_land_alike_as_transcript_and_as_sidecar(
    tmp_path, run_jobs, rate, first, name, text, start
):
    inputs = f"-f lavfi -i color=s=32x32:r={rate}:d=4 {beep(seconds=4)}"
    tape = make(tmp_path / "a.mxf", f"{inputs} -timecode {first} -c:v mpeg2video")
    (tmp_path / name).write_text(text)
    recording, _ = take(tape, transcript=str(tmp_path / name))
    run_jobs("prepare", "captions")
    starts = [load_segments(recording.pk)[0].start, recording.captions.get().transcript().segments[0].start]
    assert starts == pytest.approx([start, start], abs=0.1)
