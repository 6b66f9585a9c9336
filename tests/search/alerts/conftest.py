from datetime import timedelta

import pytest
from django.utils import timezone

from archive.jobs.queueing import enqueue
from archive.models import Job
from search.models import Subscription
from tests.support.holdings.recordings import announce, cut, just_now
from tests.support.receivers import smtp_server


@pytest.fixture
def mailbox(settings):
    settings.NEWSREEL_URL = "https://news.example"
    with smtp_server(settings) as mailbox:
        yield mailbox


@pytest.fixture
def subscribe(home, make_user):
    def make(query="harbour", user=None, delivery="mail", **fields):
        user = user or make_user()
        user.email = f"user{user.pk}@news.example"
        user.save()
        return Subscription.objects.create(
            user=user, query=query, delivery=delivery, **{"name": query, **fields}
        )

    return make


@pytest.fixture
def bulletin(add_recording, run_jobs):
    """Today's news: the harbour from second 0, where that word is at 1, and football from 8."""

    def air(**fields):
        sentences = (
            "The harbour is closed.",
            "Ships wait outside it.",
            "The match was lost.",
            "Fans went home sad.",
        )
        recording = add_recording(*sentences, **{"aired": just_now(), **fields})
        return announce(cut(recording, (0, "Port shut", "economy"), (8, "Cup defeat", "sport")), run_jobs)

    return air


@pytest.fixture
def run_stage(run_jobs):
    """Runs one that the scheduler or the night would, once any pause between tries is over."""

    def run(stage):
        Subscription.objects.update(next_try_at=timezone.now() - timedelta(seconds=1))
        enqueue(stage)
        run_jobs(stage, "alert")
        assert Job.objects.values_list("status", "error").get(stage=stage) == ("done", "")

    return run
