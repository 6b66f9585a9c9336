import pytest

from archive.ingest.files import add_file
from archive.media.store import discard, keep, local_file, names_in
from archive.models import Source
from archive.screen.frames import Video
from benchmarks.stories.assembly import Layout, write_video
from stories.video.shots import Shot, find_shots
from stories.video.storyboard import StoryboardMaker
from tests.support.holdings.news import BULLETIN, timed
from tests.support.media import make, streams

SHOTS = [(0.0, True), (7.3, False), (15.1, False), (27.7, True), (36.5, False), (55.3, True), (64.9, False)]


def assert_as_laid_out(shots):
    for start, in_studio in SHOTS:
        assert [shot.in_studio for shot in shots if abs(shot.start - start) < 0.35] == [in_studio]


@pytest.fixture
def video(tmp_path):
    write_video(Layout([], SHOTS, 83), 1, tmp_path / "video.mp4")
    return tmp_path / "video.mp4"


@pytest.mark.parametrize(
    "recoded", ["", "-g 20 -sc_threshold 0"], ids=["key frames on changes", "at even steps"]
)
def test_shots_and_the_studio_are_found(video, tmp_path, recoded):
    if recoded:
        video = make(tmp_path / "even.mp4", f"-i {video} -c:v libx264 -preset veryfast {recoded}")
    assert_as_laid_out(find_shots(video))


def test_shots_are_found_in_a_quick_proxy_as_its_previews_are_made(db, video, tmp_path, run_jobs):
    original = make(tmp_path / "a.mkv", f"-i {video} -f lavfi -i anullsrc=r=8000:d=83 -c:v ffv1 -c:a flac")
    recording = add_file(original, Source(name="Television")).recording
    run_jobs("prepare")
    run_jobs("preview")
    recording.refresh_from_db()
    assert recording.preview.sheets
    assert recording.shot_list.video == recording.proxy.name
    assert_as_laid_out([Shot(*fields) for fields in recording.shot_list.shots])


def test_each_story_gets_a_picture_from_its_report_and_keeps_it(add_recording, process, video, client):
    recording = add_recording(*timed(BULLETIN), has_video=True)
    recording.proxy = keep(video, recording.pk, "proxy.mp4")
    recording.save()
    stories = process(recording)
    moments = [int(story.picture.rpartition("/")[2].removesuffix(".jpg")) / 1000 for story in stories]
    assert 7.3 <= moments[0] < 27.5 and 36.5 <= moments[1] < 55 and moments[2] >= 64.9
    with local_file(stories[0].picture) as path:
        assert streams(path)["video"]["codec_name"] == "mjpeg"

    discard(recording.proxy)
    recording.proxy = ""
    recording.save()
    assert [story.picture for story in process(recording)] == [story.picture for story in stories]
    assert len(names_in(recording.pk, "stories/")) == 3

    address = f"/stories/{stories[0].pk}/picture.jpg"
    assert client.get(address)["Content-Type"] == "image/jpeg"
    recording.source.withholds_media = True
    recording.source.save()
    assert client.get(address).status_code == 404


def test_a_damaged_video_costs_only_the_pictures(add_recording, process, tmp_path):
    (tmp_path / "proxy.mp4").write_bytes(b"no video")
    recording = add_recording(*BULLETIN, has_video=True)
    recording.proxy = keep(tmp_path / "proxy.mp4", recording.pk, "proxy.mp4")
    recording.save()
    assert [story.picture for story in process(recording)] == [""] * 3


def test_the_storyboard_finds_the_cuts_between_key_frames_and_keeps_the_exact_times(video, tmp_path):
    sparse = make(tmp_path / "sparse.mp4", f"-i {video} -c:v libx264 -preset ultrafast -g 9999")
    maker = StoryboardMaker()
    for number, frame in enumerate(Video.at(sparse).frames()):
        maker.add(number / 2, frame)
    shots = maker.shots(known_cuts=[0.0, 7.3])
    assert shots[1].start == 7.3
    assert_as_laid_out(shots)
