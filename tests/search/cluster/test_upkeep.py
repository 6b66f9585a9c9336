"""Writers that race or die, nodes that are away, moves between indexes, and deleted words."""

import shutil
import socket
from contextlib import suppress
from pathlib import Path

import pytest
import requests

from archive.catalogue import delete_recording
from archive.jobs.leases import claim
from archive.jobs.queueing import enqueue
from archive.jobs.runner import run_next
from archive.models import Job, Problem, Recording
from newsreel.operations.monitor import check_and_mail
from newsreel.settings.environment import search_cluster
from search.index.documents import Story
from search.indexing import disagreements, index_recording, maintain_index, purge_index, reindex
from search.public import Request, SearchUnavailable, find, find_every
from tests.support.holdings.index import SmallIndex, spoken
from tests.support.holdings.recordings import cut
from tests.support.installation import eventually
from tests.support.receivers import secure_gate, self_signed
from transcription import changes
from transcription.editing.corrections import correct_segment


def words(text):
    return find(Request(text=text, mode="words"), Recording.objects.all())


def stories(*texts):
    return [Story(recording=1, source=1, sentences=[each]) for each in spoken(*texts)]


@pytest.fixture
def closed_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def test_the_later_writer_wins_and_one_that_is_cut_off_leaves_nothing_behind(on_cluster, monkeypatch):
    index = SmallIndex(cluster=on_cluster)

    def held():
        return [hit.moment.snippet.text for hit in index.search("", order="oldest").hits]

    slow, quick = index.writer(), index.writer()
    quick.put(stories("New words."))
    slow.put(stories("Old.", "Older."))
    assert (held(), slow.overtaken) == (["New words."], {1})

    slow, quick = index.writer(), index.writer()
    its_actions = slow._actions

    def overtaken_on_the_way(*arguments):
        quick.put(stories("Newest words."))
        return its_actions(*arguments)

    monkeypatch.setattr(slow, "_actions", overtaken_on_the_way)
    slow.put(stories("Late.", "Later."))
    assert (held(), on_cluster.unsound_recordings()) == (["Newest words."], set())

    dying = index.writer()
    monkeypatch.setattr(dying._vocabulary, "add", lambda *_: 1 / 0)
    with suppress(ZeroDivisionError):
        dying.put(stories("Half.", "Done."))
    on_cluster.cluster.refresh(on_cluster.cluster.stories)
    assert on_cluster.unsound_recordings() == {1}
    index.writer().put(stories("Whole again."))
    assert (held(), on_cluster.unsound_recordings()) == (["Whole again."], set())


def test_a_correction_rewrites_only_its_neighbourhood(
    on_cluster, search_url, add_recording, admin_user, run_jobs, monkeypatch
):
    monkeypatch.setattr(changes, "LONG_S", 10)
    recording = cut(add_recording(*["The storm goes on."] * 9), *((4 * n, "Storm") for n in range(9)))

    correct_segment(recording.segments.current().get(start=16), "Zebras run off fast.", admin_user)
    run_jobs("index_changes")

    answer = requests.get(f"{search_url}-stories/_search?q=type:story&version=true&size=20").json()
    versions = answer["hits"]["hits"]
    newest = max(hit["_version"] for hit in versions)
    assert (len(versions), sum(hit["_version"] == newest for hit in versions)) == (10, 3)
    assert (words('"on zebras"').total, words('"fast the storm"').total, words("storm").total) == (1, 1, 8)
    assert disagreements() == []


def test_index_jobs_run_side_by_side_on_a_cluster_but_events_are_linked_one_at_a_time(
    add_recording, settings
):
    Job.objects.all().delete()
    for recording in add_recording("One."), add_recording("Two."):
        enqueue("index", recording.pk), enqueue("link", recording.pk)
    jobs = Job.objects.filter(stage__in=["index", "link"])
    assert [bool(claim(jobs)) for _ in range(2)] == [True, False]

    settings.NEWSREEL_SEARCH_CLUSTER = search_cluster("http://localhost/unused")

    assert [lease.job.stage for _ in range(3) if (lease := claim(jobs))] == ["index", "link"]


def test_an_archive_moves_either_way_and_catches_up_with_what_changed_meanwhile(
    search_url, add_recording, admin_user, run_jobs, settings
):
    recording, doomed = add_recording("The harbour opens."), add_recording("The doomed tape.")
    reindex()
    old = None
    for new, word in (search_cluster(search_url), "zebra"), (None, "giraffe"):
        settings.NEWSREEL_SEARCH_CLUSTER = new
        reindex()
        settings.NEWSREEL_SEARCH_CLUSTER = old  # the server has not been restarted yet
        correct_segment(recording.segments.current().get(), f"The {word} opens.", admin_user)
        if new:
            delete_recording(doomed)
        run_jobs("index")
        assert words(word).total == 1

        settings.NEWSREEL_SEARCH_CLUSTER = old = new
        assert (words("opens").total, words(word).total) == (1, 0)
        maintain_index()
        run_jobs("index")

        assert (words(word).total, words("doomed").total, disagreements()) == (1, 0, [])
        maintain_index()
        assert not Job.objects.pending().filter(stage="index")


def test_an_index_that_was_deleted_is_said_to_be_incomplete_and_is_rebuilt(
    on_cluster, search_url, add_recording, run_jobs
):
    index_recording(add_recording("The harbour opens.").pk)
    for name in ("stories", "words"):
        requests.delete(f"{search_url}-{name}-1").raise_for_status()
        assert words("harb*").coverage.incomplete

        maintain_index()

        assert ((found := words("harb*")).total, found.coverage.incomplete) == (1, False)


@pytest.mark.django_db(transaction=True)
def test_while_the_cluster_is_away_search_says_so_and_writes_wait(
    search_url, closed_port, add_recording, client, settings, monkeypatch
):
    monkeypatch.setattr("archive.jobs.runner.PAUSE_S", 0)
    settings.NEWSREEL_SEARCH_CLUSTER = search_cluster(f"http://127.0.0.1:{closed_port}/news")
    recording = add_recording("The harbour opens.")
    job = Job.objects.filter(pk=enqueue("index", recording.pk).pk)

    for _ in range(8):  # more often than a job may be interrupted
        assert run_next(job)
    assert job.get().status == "queued" and "cannot be reached" in Problem.objects.get().message
    for address in ("/search/", "/search/every/", "/trends/", "/api/v1/search", "/api/v1/occurrences"):
        answer = client.get(address, {"q": "harbour"})
        assert (answer.status_code, "did not answer" in answer.text) == (503, True), address
        assert str(closed_port) not in answer.text

    settings.NEWSREEL_SEARCH_CLUSTER = search_cluster(search_url.replace("//", f"//127.0.0.1:{closed_port},"))
    assert run_next(job)
    assert (words("harbour").total, Problem.objects.count()) == (1, 0)


def test_a_missing_shard_gives_a_warning_or_an_error_but_never_a_plain_count(
    on_cluster, search_url, add_recording, client, admin_user
):
    recordings = [add_recording("The harbour opens.") for _ in range(8)]
    reindex()
    stories_url = f"{search_url}-stories-1"

    def shard_of(recording):
        return requests.get(f"{stories_url}/_search_shards?routing={recording.pk}").json()["shards"][0][0][
            "shard"
        ]

    lost = [recording for recording in recordings if shard_of(recording) == 1]
    correct_segment(lost[0].segments.current().get(), "The zebra opens.", admin_user)
    index_recording(lost[0].pk)
    assert (words("opens").total, words("zebra").total) == (8, 1) and len(lost) < 8
    take_a_shard_away(stories_url)

    found = words("opens")

    assert (found.total, found.coverage.partial, found.counts_are_exact) == (8 - len(lost), True, False)
    assert "did not answer" in (page := client.get("/search/", {"q": "opens"}).text) and "≥" in page
    assert client.get("/api/v1/search", {"q": "opens"}).json()["incomplete"]
    for refused in (
        lambda: words("zebra"),
        lambda: find_every(Request(text="opens"), Recording.objects.all()),
        maintain_index,
    ):
        with pytest.raises(SearchUnavailable):
            refused()
    check_and_mail()
    assert "lacks a part of the index" in Problem.objects.get(key="search-cluster").message


def take_a_shard_away(index_url):
    """Deletes the files of shard 1, as if its disk were lost."""
    server, _, name = index_url.rpartition("/")
    (node,) = requests.get(f"{server}/_nodes/stats/fs").json()["nodes"].values()
    uuid = requests.get(f"{index_url}/_settings").json()[name]["settings"]["index"]["uuid"]
    requests.post(f"{index_url}/_close").raise_for_status()
    shutil.rmtree(Path(node["fs"]["data"][0]["path"], "indices", uuid, "1", "index"))
    requests.post(f"{index_url}/_open?wait_for_active_shards=0").raise_for_status()
    states = f"{server}/_cat/shards/{name}?h=state&s=shard"
    eventually(lambda: requests.get(states).text.split() == ["STARTED", "UNASSIGNED"])


def test_the_cluster_is_reached_over_tls_with_a_password_and_its_certificate_is_checked(
    opensearch, search_url, add_recording, settings, tmp_path
):
    certificate, key = self_signed(tmp_path)
    recording = add_recording("The harbour opens.")
    with secure_gate(opensearch, "ada:se/cret", certificate, key) as port:
        url = f"https://ada:se%2Fcret@localhost:{port}/{search_url.rpartition('/')[2]}?ca_certs={certificate}"
        settings.NEWSREEL_SEARCH_CLUSTER = search_cluster(url)
        index_recording(recording.pk)
        assert words("harbour").total == 1

        for wrong, cause in (
            (url.partition("?")[0], "certificate verify failed"),
            (url.replace("localhost", "127.0.0.1"), "mismatch"),
            (url.replace("cret", "cretive"), "user or password"),
        ):
            settings.NEWSREEL_SEARCH_CLUSTER = search_cluster(wrong)
            with pytest.raises(SearchUnavailable, match=cause) as refusal:
                words("harbour")
            assert "cret" not in str(refusal.value)


def test_the_night_leaves_no_deleted_story_or_word_in_the_cluster(
    on_cluster, search_url, add_recording, run_jobs
):
    secret = add_recording("The zyxwitness spoke at the harbour.", speaker="Qwertina")
    add_recording("The harbour is closed.", speaker="Ada")
    reindex()
    delete_recording(secret)
    run_jobs("index")

    def left():
        vocabulary = requests.get(f"{search_url}-words/_search?size=100").text
        deleted = requests.get(f"{search_url}-*/_stats/docs").json()["_all"]["total"]["docs"]["deleted"]
        return [word for word in ("zyxwit", "Qwertina", "harbour", "Ada") if word in vocabulary], deleted > 0

    assert left() == (["zyxwit", "Qwertina", "harbour", "Ada"], True)

    purge_index()

    assert left() == (["harbour", "Ada"], False)
    assert words("harb*").facets.speakers == {"Ada": 1}
