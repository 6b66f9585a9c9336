import pytest

from archive.ingest.files import add_file
from archive.jobs.queueing import enqueue
from archive.media.store import local_file, names_in
from archive.models import Job, ScreenText, Source
from archive.screen.store import correct
from asr_engine.records import Transcript
from benchmarks.screen.drawing import Strap, draw
from stories.video.stages import read_old_recordings
from tests.support.holdings.news import timed
from tests.support.media import streams
from transcription.store import save_transcript

HEADLINE, NAME = "HARBOUR BRIDGE CLOSED FOR REPAIRS", "MARIA LOPEZ\nCity Engineer"
SAID = ["The bridge over the harbour is closed.", "Its cables have rusted, and must be replaced."]


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    inputs = ["-f", "lavfi", "-i", "gradients=s=64x36:seed=1:speed=0.05", "-f", "lavfi", "-i", "anullsrc"]
    straps = [Strap(0.5, 4, HEADLINE), Strap(5, 8, NAME)]
    return draw(straps, inputs, 9, tmp_path_factory.mktemp("straps") / "report.mpg")


@pytest.fixture
def recording(db, video, run_jobs):
    recording = add_file(video, Source(name="Television", audience="public")).recording
    save_transcript(recording.pk, Transcript(duration=9, segments=tuple(timed(SAID))), imported=True)
    run_jobs("prepare")
    recording.refresh_from_db()
    return recording


def shown(recording):
    return list(recording.screen_texts.shown().values_list("kind", "text"))


def test_a_new_video_is_read_after_its_speech_is_indexed_and_its_headline_titles_the_story(
    recording, run_jobs
):
    run_jobs("index", "cut")
    assert not shown(recording) and "Repairs" not in recording.stories.get().title
    run_jobs()
    assert shown(recording) == [("headline", HEADLINE), ("name", NAME)]
    assert recording.stories.get().title == "Harbour Bridge Closed for Repairs"
    name = recording.screen_texts.last()
    assert (name.start, name.end) == pytest.approx((5, 8), abs=0.8)
    assert all(top > 0.7 and right < 0.5 for _, top, right, _ in name.boxes())
    with local_file(name.frame) as frame:
        assert streams(frame)["video"]["width"] == 640
    board = recording.storyboard
    with local_file(board.sheets[0]) as sheet:
        assert (board.starts[0], board.width, streams(sheet)["video"]["width"]) == (0, 288, 4 * 288)


def test_corrections_and_removals_outlive_a_new_reading(recording, run_jobs, make_user):
    run_jobs()
    headline, name = recording.screen_texts.all()
    correct(headline, "Harbour bridge shut", ScreenText.Kind.HEADLINE, make_user("change"))
    correct(name, "", name.kind, make_user("change"))
    enqueue("read_screen", recording.pk)
    run_jobs()
    assert shown(recording) == [("headline", "Harbour bridge shut")]
    assert recording.stories.get().title == "Harbour bridge shut"
    assert sorted(names_in(recording.pk, "screen/")) == sorted([headline.frame, name.frame])


def test_the_night_queues_each_unread_video_once_behind_all_other_work(recording, run_jobs, add_recording):
    recording.jobs.all().delete()
    add_recording("Radio has no picture.")
    assert read_old_recordings() == "Queued 1 of the 1 videos whose picture has not been read."
    assert Job.objects.get().priority < -200
    run_jobs()
    assert len(shown(recording)) == 2
    assert read_old_recordings() is None
