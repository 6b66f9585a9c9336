import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from archive.jobs.queueing import enqueue
from archive.media.store import folder_of
from archive.models import Job, Recording, Source
from search.finding import find
from search.records import Filters, Request
from tests.support.media import beep, make

RECORDINGS = "/admin/archive/recording/"
NO_INLINES = {
    f"{rows}-{count}_FORMS": 0 for rows in ("watch_folders", "schedules") for count in ("TOTAL", "INITIAL")
}


def upload(client, content, name="news.wav", **fields):
    return client.post(
        RECORDINGS + "add/", {"file": SimpleUploadedFile(name, content), "state": "published", **fields}
    )


def found(words, **filters):
    hits = find(Request(text=words, filters=Filters(**filters)), Recording.objects.all()).hits
    return [hit.moment.start for hit in hits]


@pytest.fixture
def wav(tmp_path):
    return make(tmp_path / "a.wav", beep()).read_bytes()


def test_an_upload_needs_only_its_file_and_shows_its_progress(admin_client, run_jobs, wav):
    assert (
        upload(admin_client, wav, "Вести 20.00.WAV", aired="28.4.1998", language="SR_cyrl").status_code == 302
    )
    recording = Recording.objects.get()
    assert (recording.title, recording.aired, recording.language) == ("Вести 20.00", "1998-04-28", "sr-Cyrl")
    assert b"Not searchable yet: 1 minute" in admin_client.get("/search/?q=news").content
    assert (folder_of(recording.pk) / "original.wav").read_bytes() == wav
    assert b"Preparing the media: waiting" in admin_client.get(RECORDINGS).content
    run_jobs("prepare")
    assert b"Finding the speakers: waiting" in admin_client.get(f"{RECORDINGS}{recording.pk}/change/").content
    assert b"in the archive already" in upload(admin_client, wav).content


def test_an_upload_that_is_refused_says_why(admin_client, home, wav):
    assert b"The file is empty" in upload(admin_client, b"").content
    assert b"not audio or video" in upload(admin_client, b"Text.", "a.mpg").content
    assert b"is ambiguous" in upload(admin_client, wav, aired="1/2/2024").content
    assert b"not a language tag" in upload(admin_client, wav, language="German!").content
    assert not Recording.objects.exists()


def test_a_failure_is_shown_and_can_be_tried_again(admin_client, run_jobs, wav, settings):
    upload(admin_client, wav)
    settings.NEWSREEL_MAX_DURATION_S = 1
    run_jobs("prepare")
    assert b"longer than the limit" in admin_client.get(RECORDINGS).content
    settings.NEWSREEL_MAX_DURATION_S = 10
    admin_client.post(RECORDINGS, {"action": "retry", "_selected_action": Recording.objects.get().pk})
    run_jobs("prepare")
    assert Recording.objects.get().proxy


def test_a_sources_languages_and_zone_are_checked_and_tidied(admin_client, home):
    def save(**fields):
        return admin_client.post(
            "/admin/archive/source/add/", {"name": "RTS", "audience": "public", **NO_INLINES, **fields}
        )

    assert b"not a language tag" in save(languages="sr, Serbian").content
    assert b"not a time zone" in save(time_zone="Belgrade").content
    save(languages="SR-cyrl;en  zh_tw", time_zone="europe/belgrade")
    source = Source.objects.get()
    assert (source.language_tags, source.time_zone) == (("sr-Cyrl", "en", "zh-TW"), "Europe/Belgrade")


def test_a_change_of_details_reaches_search(admin_client, add_recording, run_jobs):
    recording, other = add_recording("Storm."), Source.objects.create(name="Other")
    details = {"source": other.pk, "title": "Moved", "aired": "1998", "state": "published"}
    admin_client.post(f"{RECORDINGS}{recording.pk}/change/", details)
    run_jobs()
    assert found("storm", sources=(other.pk,)) == [0]
    assert Recording.objects.get().aired_at.year == 1998


def test_a_deletion_takes_the_text_the_files_and_the_index_entry(client, make_user, add_recording, run_jobs):
    recording, kept = add_recording("Storm."), add_recording("Another storm.")
    for each in (recording, kept):
        folder_of(each.pk).mkdir(parents=True)
        enqueue("index", each.pk)
    run_jobs()
    client.force_login(make_user("change", "delete"))
    client.post(f"{RECORDINGS}{recording.pk}/delete/", {"post": "yes"})
    assert set(Job.objects.filter(status="queued").values_list("stage", flat=True)) == {"index", "erase"}
    run_jobs()
    assert found("storm") == [1]
    assert (folder_of(recording.pk).exists(), folder_of(kept.pk).exists()) == (False, True)
    assert not Job.objects.exclude(status="done").exists()


def test_the_admin_hides_closed_sources_from_editors_outside_their_groups(client, make_user, add_recording):
    closed = add_recording("Zebra.", title="Zebra", source="Zebra TV", audience="groups")
    add_recording("Open.", title="Open", source="Open TV")
    client.force_login(make_user("add", "change"))
    for url in (RECORDINGS, RECORDINGS + "add/"):
        page = client.get(url).content
        assert (b"Zebra" in page, b"Open" in page) == (False, True)
    for url in (f"{RECORDINGS}{closed.pk}/change/",):
        assert client.get(url).url == "/admin/"
