import pytest

from archive.jobs.queueing import enqueue


@pytest.fixture
def add(add_recording, run_jobs, settings):
    """A recording that can be found, with a few bytes for a proxy."""

    def add(*sentences, **fields):
        settings.MEDIA_ROOT.mkdir(exist_ok=True)
        (settings.MEDIA_ROOT / "proxy.mp4").write_bytes(b"zebra bytes")
        recording = add_recording(*sentences, proxy="proxy.mp4", **fields)
        enqueue("embed", recording.pk)
        run_jobs()
        return recording

    return add
