from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from archive import retention
from archive.jobs.queueing import enqueue
from archive.media.store import keep, names_in, scratch_folder
from archive.models import Job, Recording, Source


@pytest.fixture
def add(add_recording):
    def add(days_old, **fields):
        recording = add_recording("Harbour news.", size=10**9, proxy_size=10**8, **fields)
        with scratch_folder() as folder:
            for name in ("original", "proxy", "clip"):
                (folder / name).write_bytes(b"sound")
            names = {name: keep(folder / name, recording.pk, name) for name in ("original", "proxy", "clip")}
        del names["clip"]
        Recording.objects.filter(pk=recording.pk).update(
            added_at=timezone.now() - timedelta(days_old), **names
        )
        Job.objects.all().delete()
        return recording

    return add


def files_of(recording):
    return [name.rpartition("/")[2] for name in names_in(recording.pk)]


def due(**rules):
    Source.objects.update(**rules)
    return [(each.recording, each.kind, each.reason) for each in retention.dry_run(Source.objects.get())]


def test_nothing_expires_by_default_or_before_the_rules_are_started(add):
    old = add(5000)
    assert (due(), retention.nightly_step()) == ([], None)
    Source.objects.update(keep_originals_days=30)
    assert "1 files" in retention.nightly_step()
    call_command("expire")
    assert files_of(old) == ["clip", "original", "proxy"]

    call_command("expire", "--apply")
    assert files_of(old) == ["clip", "proxy"]
    later = add(31)
    retention.nightly_step()
    assert files_of(later) == ["clip", "proxy"]

    Source.objects.update(keep_proxies_days=30)
    assert "not been started" in retention.nightly_step()
    assert files_of(old) == ["clip", "proxy"]


def test_age_counts_from_ingestion_and_a_quota_takes_the_oldest(add):
    middle, oldest, _ = add(20), add(40), add(1, aired="1970")
    assert due(keep_originals_days=30) == [(oldest, "original", "age")]
    assert due(originals_quota_gb=1) == [(oldest, "original", "age"), (middle, "original", "quota")]
    assert due(keep_originals_days=None, originals_quota_gb=3, proxies_quota_gb=0.25) == [
        (oldest, "proxy", "quota")
    ]


@pytest.mark.parametrize("status", ["queued", "running", "failed", "cancelled"])
def test_files_stay_while_a_recording_is_unfinished(add, status):
    recording = add(40)
    Source.objects.update(keep_originals_days=1)
    planned = retention.dry_run(Source.objects.get())
    Job.objects.filter(pk=enqueue("recognize", recording.pk).pk).update(status=status)
    assert (len(planned), due(), retention.expire(planned)) == (1, [], [])
    Job.objects.update(status="done")
    assert retention.expire(planned) == planned


def test_an_admin_starts_the_rules_from_their_dry_run_and_text_and_links_stay(
    add, admin_client, make_user, client
):
    recording = add(40, title="Old <b>news")
    Source.objects.update(keep_originals_days=1, keep_proxies_days=1)
    address = f"/sources/{recording.source_id}/retention/"
    page = admin_client.get(address)
    assert "Old &lt;b&gt;news" in page.text and "This is a dry run" in page.text
    client.force_login(make_user("change"))
    assert client.post(address, {"rules": page.context["rules"]}).status_code == 404
    assert "have changed" in admin_client.post(address, {"rules": "other"}, follow=True).text
    assert "run every night" in admin_client.post(address, {"rules": page.context["rules"]}, follow=True).text

    retention.nightly_step()
    assert files_of(recording) == ["clip"]
    assert "Harbour" in client.get(recording.get_absolute_url()).text
    assert client.get(f"/recordings/{recording.pk}/media.mp4").status_code in (404, 410)
