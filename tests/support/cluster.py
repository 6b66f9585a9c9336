"""Fixtures that put the index on a real OpenSearch server. pyproject.toml loads this module as a plugin."""

import fcntl
import os
import uuid
from contextlib import ExitStack

import pytest


@pytest.fixture(scope="session")
def opensearch(tmp_path_factory, worker_id):
    """Its host and port. All of pytest's workers share one, which the first starts and outlasts."""
    from filelock import FileLock

    from tests.support.services import OpenSearch, program

    if given := os.environ.get("NEWSREEL_TEST_OPENSEARCH"):
        yield given
        return
    if not program("opensearch"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs opensearch")
    shared = tmp_path_factory.getbasetemp() / ("." if worker_id == "master" else "..")
    address, server = shared / "opensearch", None
    with ExitStack() as stack, (shared / "opensearch.users").open("a") as users:
        fcntl.flock(users, fcntl.LOCK_SH)
        with FileLock(shared / "opensearch.lock"):
            if not address.exists():
                server = stack.enter_context(OpenSearch())
                address.write_text(f"127.0.0.1:{server.port}")
        yield address.read_text()
        if server:
            fcntl.flock(users, fcntl.LOCK_EX)
            address.unlink()


@pytest.fixture
def search_url(opensearch):
    """For an empty index of the test's own."""
    import requests

    url = f"http://{opensearch}/test-{uuid.uuid4().hex}"
    yield url
    requests.delete(f"{url}-*", timeout=60).raise_for_status()


@pytest.fixture
def on_cluster(search_url, settings):
    """Puts the archive's index there, in two shards, and returns its backend."""
    from newsreel.settings.environment import search_cluster
    from search.backend import backend

    settings.NEWSREEL_SEARCH_CLUSTER = search_cluster(f"{search_url}?shards=2")
    return backend()


@pytest.fixture(params=["local", "cluster"])
def either_index(request):
    """Runs the test twice. It is the cluster's backend, or None."""
    return request.getfixturevalue("on_cluster") if request.param == "cluster" else None
