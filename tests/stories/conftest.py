import pytest

from archive.jobs.queueing import enqueue
from archive.models import Job
from stories.vectors import DEFAULT_ENCODER


@pytest.fixture
def process(run_jobs):
    """Runs a recording through the stages of stories, and returns them."""

    def run(recording):
        enqueue("embed", recording.pk)
        run_jobs("embed", "cut", "link", "relabel")
        assert not list(Job.objects.filter(status=Job.Status.FAILED).values_list("error"))
        return list(recording.stories.all())

    return run


@pytest.fixture
def with_encoder(run_jobs, settings):
    settings.NEWSREEL_TEXT_ENCODER = DEFAULT_ENCODER


@pytest.fixture(params=["none", DEFAULT_ENCODER], ids=["words alone", "with the encoder"])
def either_way(request, run_jobs, settings):
    settings.NEWSREEL_TEXT_ENCODER = request.param
