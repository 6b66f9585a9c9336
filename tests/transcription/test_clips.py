import subprocess
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from archive.errors import ArchiveError
from archive.media.store import local_file, names_in
from archive.models import Job
from asr_engine.records import Segment, Word
from tests.support.holdings.recordings import with_proxy
from tests.support.media import RATE, beep, heard, onset, streams
from transcription.clips.requests import TooManyClips, request_clip
from transcription.clips.stages import remove_unsaved_clips
from transcription.excerpts import excerpt_of
from transcription.models import Clip, Collection

WORDS = "Zero one two. Three four five."
BLACK = "-f lavfi -i color=black:s=160x90:r=10:d=6"


@pytest.fixture
def cut(run_jobs, settings):
    settings.MEDIA_ROOT = settings.MEDIA_ROOT.with_name("it's: a, [b];\\c")  # all special to ffmpeg's filters

    def cut(recording, *asked):
        clip = request_clip(recording, *asked, client_key="someone")
        run_jobs("clip")
        assert Job.objects.get(argument=clip.pk).error == ""
        with local_file(Clip.objects.get(pk=clip.pk).file) as path:
            return path

    return cut


def ffmpeg_output(path, *options):
    return subprocess.run(["ffmpeg", "-v", "error", "-i", path, *options, "-"], capture_output=True).stdout


@pytest.mark.parametrize(("picture", "format"), [(BLACK, "mp4"), (BLACK, "mp3"), ("", "mp4")])
def test_a_clip_starts_and_ends_where_it_was_asked_to(add_recording, cut, picture, format):
    recording = with_proxy(add_recording(WORDS, title='-i "News"=1'), f"{picture} {beep(at=3, seconds=6)}")
    clip = cut(recording, 2.35, 4.1, format, "none")
    assert onset(heard(clip)) == pytest.approx(0.65, abs=0.03)
    assert len(heard(clip)) / RATE == pytest.approx(1.75, abs=0.07)
    assert set(streams(clip)) == ({"audio", "video"} if format == "mp4" else {"audio"})
    assert b'title=-i "News"\\=1' in ffmpeg_output(clip, "-f", "ffmetadata")


def test_subtitles_hold_just_the_clips_words_on_its_own_clock(add_recording, cut):
    recording = with_proxy(add_recording("Zero one two.", "Three four five."), f"{BLACK} {beep(seconds=6)}")
    track = ffmpeg_output(cut(recording, 2, 4.9, "mp4", "track"), "-f", "srt").decode().split()
    assert (
        " ".join(track) == "1 00:00:00,000 --> 00:00:00,900 two. 2 00:00:01,000 --> 00:00:02,900 Three four"
    )

    def brightest(subtitles):
        frames = ffmpeg_output(cut(recording, 2, 4.9, "mp4", subtitles), "-pix_fmt", "gray", "-f", "rawvideo")
        return np.frombuffer(frames, np.uint8).max()

    assert brightest("burned") > 100 > brightest("track")


def test_only_requests_that_make_work_are_limited(add_recording, settings):
    settings.NEWSREEL_CLIPS_PER_HOUR, settings.NEWSREEL_MAX_CLIP_S = 2, 60
    recording = add_recording(WORDS, proxy="proxy.mp4")
    first = request_clip(recording, 0, 1, "mp3", "none", "a")
    request_clip(recording, 0, 2, "mp3", "none", "a")
    assert request_clip(recording, 0, 1, "mp3", "burned", "a") == first
    with pytest.raises(TooManyClips):
        request_clip(recording, 0, 3, "mp3", "none", "a")
    with pytest.raises(ArchiveError, match="at most 1 minute"):
        request_clip(recording, 0, 61, "mp3", "none", "b")
    request_clip(recording, 0, 3, "mp3", "none", "b")
    assert Job.objects.filter(stage="clip").count() == 3


def test_the_night_removes_old_clips_that_no_collection_keeps(add_recording, cut, make_user):
    recording = with_proxy(add_recording(WORDS), beep())
    for end in (1, 2, 3):
        cut(recording, 0, end, "mp3", "none")
    saved, _unsaved, fresh = Clip.objects.order_by("pk")
    collection = Collection.objects.create(owner=make_user(), name="Mine")
    collection.entries.create(recording=recording, start=0, end=1, clip=saved)
    Clip.objects.exclude(pk=fresh.pk).update(wanted_at=timezone.now() - timedelta(days=2))
    assert remove_unsaved_clips() == 1
    assert set(names_in(recording.pk, "clips/")) == {saved.file.name, fresh.file.name}


def test_an_excerpt_keeps_the_spacing_of_its_script(add_recording):
    def sentence(start, *texts):
        words = tuple(Word(text=text, start=at, end=at + 1) for at, text in enumerate(texts, start))
        return Segment(start=start, end=words[-1].end, text="".join(texts), language="ja", words=words)

    untimed = Segment(start=6, end=9, text="Good night.", language="en")
    recording = add_recording(sentence(0, "今日", "は", "晴れ。"), sentence(3, "明日", "は", "雨。"), untimed)
    assert excerpt_of(recording.pk, 1.4, 4.4).text == "は晴れ。明日"
    assert excerpt_of(recording.pk, 5, 7).text == "雨。Good night."
    assert excerpt_of(recording.pk, 9, 20).text == ""
