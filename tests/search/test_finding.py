import pytest
from django.contrib.auth.models import AnonymousUser

from archive.access import visible_recordings
from archive.catalogue import save_details
from archive.models import Recording
from search.finding import find, find_every
from search.indexing import index_recording, maintain_index, reindex
from search.records import Request
from tests.support.holdings.index import marked


def words(text, visible=None, **options):
    visible = Recording.objects.all() if visible is None else visible
    return find(Request(text=text, mode="words", **options), visible)


def test_a_word_is_found_at_its_time(add_recording):
    recording = add_recording("Good evening.", "The harbour is closed.", speaker="S1")
    index_recording(recording.pk)

    (hit,) = words("harbour").hits

    assert (hit.moment.recording, hit.moment.start, hit.moment.end) == (recording.pk, 3.0, 3.9)
    assert (hit.moment.snippet.text, marked(hit.moment)) == ("The harbour is closed.", ["harbour"])
    assert (hit.moment.speaker, hit.moment.language, hit.reasons) == ("S1", "en", ("exact",))


def test_an_empty_archive_has_no_hits(home):
    assert find(Request(text="harbour"), Recording.objects.all()).total == 0
    assert find_every(Request(text="harbour"), Recording.objects.all()).total == 0


@pytest.mark.usefixtures("either_index")
def test_a_stranger_learns_nothing_of_a_closed_source(add_recording):
    public = add_recording("The harbour opens.", speaker="Ada")
    add_recording("The harbours hide submarines.", speaker="Spy", source="Closed", audience="signed_in")
    reindex()
    stranger = visible_recordings(AnonymousUser())

    seen = words("harbour", stranger)

    assert [hit.moment.recording for hit in seen.hits] == [public.pk]
    assert (seen.facets.sources, seen.facets.speakers, seen.forms) == (
        {public.source_id: 1},
        {"Ada": 1},
        ("harbour",),
    )
    assert find_every(Request(text="harbour"), stranger).total == 1
    assert words("submarine*", stranger).forms == ("submarine",)
    assert words("submarnies", stranger).suggestion is None
    assert words("submarnies").suggestion == "submarines"
    assert (words("source:Closed", stranger).total, words("source:Closed").total) == (0, 1)


@pytest.mark.usefixtures("either_index")
def test_a_reader_who_may_see_nothing_finds_nothing(add_recording):
    index_recording(add_recording("The harbour opens.").pk)

    assert (words("harbour").total, words("harbour", Recording.objects.none()).total) == (1, 0)


@pytest.mark.usefixtures("either_index")
def test_a_deletion_holds_before_the_index_has_heard_of_it(add_recording):
    recording = add_recording("The harbour opens.")
    index_recording(recording.pk)
    assert words("harbour").total == 1

    Recording.objects.filter(pk=recording.pk).delete()

    assert words("harbour").total == 0


def test_the_title_is_found_at_time_zero_but_was_not_said(add_recording):
    index_recording(add_recording("Ships wait.", "The harbour is closed.", title="Regatta in the harbour").pk)

    (by_title,), (by_speech,) = words("regatta").hits, words("harbour").hits

    assert (by_title.moment.start, by_title.reasons, marked(by_title.moment)) == (
        0,
        ("catalogue",),
        ["Regatta"],
    )
    assert (by_speech.moment.start, by_speech.occurrences, by_speech.others) == (3, 1, ())
    assert find_every(Request(text="regatta"), Recording.objects.all()).total == 0
    assert words('"closed regatta"').total == 0


@pytest.mark.usefixtures("either_index")
def test_hours_that_are_not_searchable_yet_are_counted(add_recording):
    recording = add_recording("The harbour opens.")
    index_recording(recording.pk)
    Recording.objects.create(source=recording.source, sha256="waiting", duration=5400)

    coverage = words("harbour").coverage

    assert (coverage.unsearchable_hours, coverage.incomplete) == (1.5, False)


@pytest.mark.usefixtures("either_index")
def test_a_move_or_a_change_of_state_holds_before_the_index_has_heard_of_it(add_recording):
    shut, withdrawn = add_recording("The harbour opens."), add_recording("The harbour is open.")
    opened = add_recording("The harbour hides.", source="Closed", audience="signed_in")
    reindex()

    def counted():
        found = find_every(Request(text="harbour"), visible_recordings(AnonymousUser()))
        return {moment.recording for moment in found.moments}

    assert counted() == {shut.pk, withdrawn.pk}
    shut.source, opened.source = opened.source, shut.source
    for recording in (shut, opened):
        save_details(recording, ["source"])
    Recording.objects.filter(pk=withdrawn.pk).update(state="withdrawn")

    assert counted() == {opened.pk}


@pytest.mark.usefixtures("either_index")
def test_a_move_that_queued_no_job_shows_no_hit_and_is_repaired(add_recording):
    moved, closed = add_recording("The harbour opens."), add_recording(source="Closed", audience="signed_in")
    reindex()
    stranger = visible_recordings(AnonymousUser())
    assert words("harbour", stranger).total == 1

    Recording.objects.filter(pk=moved.pk).update(source=closed.source)

    assert words("harbour", stranger).total == 0
    maintain_index()
    assert find_every(Request(text="harbour"), stranger).total == 0
