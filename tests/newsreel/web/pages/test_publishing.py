"""Published excerpts, shared collections and the audit log."""

from datetime import timedelta

import ffmpeg
import pytest
from django.contrib.auth.models import Group
from django.test import Client
from django.utils import timezone

from archive.catalogue import save_details
from archive.media.store import local_file, names_in
from archive.models import AuditEntry, Recording, Source
from asr_engine.records import Segment
from tests.support.holdings.dialogues import rows
from tests.support.holdings.recordings import with_proxy
from tests.support.pages import Form, text
from transcription.clips.stages import remove_ended_files
from transcription.editing.corrections import correct_segment
from transcription.models import Collection, Publication, SavedClip


@pytest.fixture
def recording(add_recording):
    made = add_recording("Secret start.", "Rain falls.", "Secret end.", audience="signed_in")
    Source.objects.update(allows_publishing=True)
    return made


@pytest.fixture
def publish(admin_client, recording):
    asked = {"t": 2, "end": 4, "confirm": ""}
    return lambda **fields: admin_client.post(f"/recordings/{recording.pk}/publish/", asked | fields)


def test_an_outsider_gets_the_clip_the_words_as_corrected_and_a_card(
    client, recording, publish, run_jobs, admin_user
):
    with_proxy(recording, "-f lavfi -i testsrc=s=160x120:r=5:d=6 -f lavfi -i sine=d=6")
    for _click in range(2):
        publish(headline='<b>"Rain"</b>')
    run_jobs("publish")
    correct_segment(rows(recording)[1], "Snow falls.", admin_user)
    publication = Publication.objects.get()
    path, page = publication.get_absolute_url(), client.get(publication.get_absolute_url())
    assert "Snow falls." in text(page) and "Secret" not in page.text and "<b>" not in page.text
    assert f'og:image" content="http://testserver{path}picture.jpg"' in page.text and not page.cookies
    with local_file(publication.clip) as clip:
        assert float(ffmpeg.probe(clip)["format"]["duration"]) == pytest.approx(2, abs=0.1)
    with local_file(publication.picture) as picture:
        assert [ffmpeg.probe(picture)["streams"][0][side] for side in ("width", "height")] == [640, 360]

    embedded = client.get(f"{path}embed/")
    for response, refuses_frames in ((page, True), (embedded, False)):
        assert ("frame-ancestors" in response["Content-Security-Policy"]) == refuses_frames
        assert response.has_header("X-Frame-Options") == refuses_frames
    oembed = client.get("/oembed", {"url": f"http://testserver{path}", "maxwidth": 400}).json()
    assert (oembed["type"], oembed["width"], "thumbnail_url" in oembed) == ("video", 400, False)
    assert f'src="http://testserver{path}embed/" title="&lt;b&gt;&quot;Rain' in oembed["html"]
    for asked, status in [({"url": path, "format": "xml"}, 501), ({"url": "http://["}, 404), ({}, 400)]:
        assert client.get("/oembed", asked).status_code == status

    assert (remove_ended_files(), len(names_in(recording.pk, "published/"))) == (0, 2)
    Publication.objects.update(expires_at=timezone.now())
    assert (remove_ended_files(), names_in(recording.pk, "published/")) == (1, [])


def test_publishing_is_refused_with_its_cause(client, recording, publish, make_user):
    assert "already passed" in text(publish(last_day="2001-02-03"))
    assert "half a second" in text(publish(end=2.1))
    Recording.objects.update(state="draft")
    assert "itself is not published" in text(publish())
    Recording.objects.update(state="published")
    Source.objects.update(allows_publishing=False)
    assert "has not allowed" in text(publish())
    client.force_login(make_user())
    assert client.post(f"/recordings/{recording.pk}/publish/").status_code == 403
    assert not Publication.objects.exists() and not Source(name="New").allows_publishing


@pytest.mark.parametrize("ending", ["revocation", "expiry", "withdrawal", "embargo", "prohibition"])
def test_an_excerpt_ends(ending, client, admin_client, recording, publish, monkeypatch):
    today = timezone.localdate()
    publish(last_day=today + timedelta(days=1))
    publication = Publication.objects.get()
    assert "Rain falls." in text(client.get(publication.get_absolute_url()))
    if ending == "revocation":
        admin_client.post(f"/published/{publication.pk}/revoke/")
    elif ending == "expiry":
        later = timezone.now() + timedelta(days=2)
        monkeypatch.setattr(timezone, "now", lambda: later)
    elif ending == "prohibition":
        Source.objects.update(allows_publishing=False)
    else:
        for recording.state in ["withdrawn", "published"] if ending == "withdrawal" else ["embargoed"]:
            save_details(recording, ["state"])
    page = client.get(publication.get_absolute_url())
    assert (page.status_code, "Rain" in page.text) == (404, False)
    assert "Public " not in text(admin_client.get("/published/"))


def test_a_sentence_without_word_times_is_not_published_beyond_the_ends(client, admin_client, add_recording):
    recording = add_recording(
        Segment(start=0, end=2, text="Inside."), Segment(start=2, end=9, text="Secret.")
    )
    Source.objects.update(allows_publishing=True)
    admin_client.post(f"/recordings/{recording.pk}/publish/", {"t": 0, "end": 3, "confirm": ""})
    page = client.get(Publication.objects.get().get_absolute_url()).text
    assert "Inside." in page and "Secret" not in page


def test_members_share_a_collection_and_each_sees_only_what_she_may(add_recording, make_user):
    desk, insiders = Group.objects.create(name="Desk"), Group.objects.create(name="Insiders")
    opened, closed = (
        add_recording("Rain falls."),
        add_recording("Zebra runs.", source="Closed", audience="groups"),
    )
    closed.source.groups.add(insiders)
    owner, member, outsider = Client(), Client(), Client()
    for client, groups in ((owner, [desk, insiders]), (member, [desk]), (outsider, [insiders])):
        client.force_login(make_user(groups=groups))

    def save(client, recording, name, note):
        fields = {"t": 0, "end": 2, "collection": name, "note": note, "save": ""}
        return client.post(f"/recordings/{recording.pk}/excerpt/", fields).url

    url = save(owner, closed, "Storm", "Zebra note")
    assert member.get(url).status_code == 404
    assert owner.post(f"{url}change/", {"group": Group.objects.create(name="Other").pk}).status_code == 400
    owner.post(f"{url}change/", {**Form(owner.get(url), "group"), "group": desk.pk})
    assert save(member, opened, f"Storm ({Collection.objects.get().owner})", "Rain note") == url
    for page in (url, f"{url}citations.txt"):
        assert [word in member.get(page).text for word in ("Rain note", "Zebra")] == [True, False]
        assert [word in owner.get(page).text for word in ("Rain note", "Zebra note")] == [True, True]
    hidden = SavedClip.objects.get(recording=closed)
    for refused in (
        outsider.get(url),
        member.post(f"{url}change/", {"delete": ""}),
        member.post(f"/collections/entries/{hidden.pk}/", {"delete": ""}),
    ):
        assert refused.status_code == 404
    owner.post(f"{url}change/", {"group": ""})
    assert member.get(url).status_code == 404


def test_an_admin_sees_who_published_downloaded_withdrew_and_deleted(
    client, admin_client, recording, publish, make_user
):
    editor = make_user("view", "change")
    client.force_login(editor)
    publish()
    track = recording.captions.create(kind="text", name="CC", vtt="WEBVTT")
    client.get(f"/recordings/{recording.pk}/captions/{track.pk}.vtt?play")
    for _click in range(2):
        client.get(f"/recordings/{recording.pk}/transcript.srt")
    client.post(f"/published/{Publication.objects.get().pk}/revoke/")
    chosen = {"_selected_action": recording.pk, "post": "yes"}
    client.post("/admin/archive/recording/", chosen | {"action": "withdraw"})
    admin_client.post("/admin/archive/recording/", chosen | {"action": "delete_selected"})
    assert client.get("/admin/archive/auditentry/").status_code == 403
    name = editor.username
    editor.delete()
    assert list(AuditEntry.objects.reverse().values_list("user_name", "action", "subject")) == [
        ("admin", "excerpt_published", "Evening news, 2–4 s"),
        (name, "downloaded", "evening-news.srt"),
        (name, "excerpt_revoked", "Evening news, 2–4 s"),
        (name, "withdrawn", "Evening news"),
        ("admin", "deleted", "Evening news"),
    ]
    assert f"{name}Withdrew a recordingEvening news" in text(admin_client.get("/admin/archive/auditentry/"))
