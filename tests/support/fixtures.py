"""Fixtures for tests of the application. pyproject.toml loads this module as a plugin."""

import uuid

import pytest


@pytest.fixture(autouse=True)
def english():
    """A request leaves its language active in the thread."""
    from django.utils import translation

    translation.deactivate()


@pytest.fixture
def home(db, settings, tmp_path):
    """An empty archive: the database, and a data folder of the test's own."""
    settings.NEWSREEL_HOME = tmp_path / "home"
    settings.MEDIA_ROOT = settings.NEWSREEL_HOME / "media"
    settings.NEWSREEL_HOME.mkdir()
    return settings.NEWSREEL_HOME


@pytest.fixture
def add_recording(home):
    """Makes a transcribed recording with no media. Each sentence is text or a Segment; a word takes 1 s."""
    from archive.models import Recording, Source
    from asr_engine.records import Segment, Transcript, Word
    from transcription.store import save_transcript

    def add(*sentences, language="en", speaker=None, source="Channel One", audience="public", **fields):
        segments, clock = [], 0
        for sentence in sentences:
            if isinstance(sentence, str):
                words = tuple(
                    Word(text=text, start=float(at), end=at + 0.9)
                    for at, text in enumerate(sentence.split(), clock)
                )
                start, end = words[0].start, words[-1].end
                sentence = Segment(
                    start=start, end=end, text=sentence, language=language, speaker=speaker, words=words
                )
            segments.append(sentence)
            clock = int(sentence.end) + 1
        recording = Recording.objects.create(
            source=Source.objects.get_or_create(name=source, defaults={"audience": audience})[0],
            sha256=uuid.uuid4().hex,
            **{"title": "Evening news", "duration": float(clock), **fields},
        )
        save_transcript(recording.pk, Transcript(duration=recording.duration, segments=tuple(segments)))
        return recording

    return add


@pytest.fixture
def run_jobs(home, settings):
    """Runs queued jobs, and those that follow from them, in this process. Search by meaning is off."""
    from archive.jobs.runner import run_next
    from archive.models import Job

    settings.NEWSREEL_TEXT_ENCODER = "none"

    def run(*stages):
        while run_next(Job.objects.filter(stage__in=stages) if stages else Job.objects.all()):
            pass

    return run


@pytest.fixture
def make_user(db):
    """A user with the given permissions on recordings, such as "change" for an editor."""
    from django.contrib.auth.models import Permission, User

    def make(*permissions, groups=()):
        user = User.objects.create_user(uuid.uuid4().hex, password="secret", is_staff=bool(permissions))
        names = [f"{permission}_recording" for permission in permissions]
        user.user_permissions.set(Permission.objects.filter(codename__in=names))
        user.groups.set(groups)
        return user

    return make


@pytest.fixture
def voices(corpus):
    """Two English sentences and a German one, of about 5 s each."""
    english = corpus / "speech/en-librispeech-test-other"
    return {
        "liked": english / "1688-142285-0003.flac",
        "shop": english / "1688-142285-0004.flac",
        "german": corpus / "speech/de-kerstin/de_rhasspy-0123.flac",
    }


@pytest.fixture
def prepared(run_jobs):
    """Adds a media file, and makes its proxy."""
    from archive.describing.descriptions import Description
    from archive.ingest.files import add_file
    from archive.models import Source

    def prepared(path, **described):
        source = Source.objects.get_or_create(name="Eins")[0]
        recording = add_file(path, source, Description(**described)).recording
        run_jobs("prepare")
        recording.refresh_from_db()
        assert recording.proxy, recording.jobs.get(stage="prepare").error
        return recording

    return prepared
