import os
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.management import call_command
from django.utils import timezone

from archive import retention
from archive.checksums import check_media, sha256_of
from archive.ingest.files import add_file
from archive.jobs.queueing import enqueue
from archive.media.store import keep, names_in, scratch_folder
from archive.models import Job, Problem, Recording, Source
from tests.support.media import beep, make


@pytest.fixture
def add(add_recording):
    def add(days_old, **fields):
        recording = add_recording("Harbour news.", size=10**9, proxy_size=10**8, **fields)
        with scratch_folder() as folder:
            for name in ("original", "proxy", "clip"):
                (folder / name).write_text(f"sound {recording.pk}")
            digests = dict.fromkeys(("sha256", "proxy_sha256"), sha256_of(folder / "proxy"))
            names = {name: keep(folder / name, recording.pk, name) for name in ("original", "proxy", "clip")}
        del names["clip"]
        Recording.objects.filter(pk=recording.pk).update(
            added_at=timezone.now() - timedelta(days_old), **names, **digests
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


def test_rules_that_are_stopped_or_cleared_and_typed_in_again_wait_for_a_new_start(add, admin_client):
    recording = add(40)
    address = f"/sources/{recording.source_id}/retention/"

    def save(days):
        form = f"/admin/archive/source/{recording.source_id}/change/"
        fields = {"name": "Channel One", "audience": "public", "keep_originals_days": days}
        inlines = {
            f"{name}-{count}_FORMS": 0
            for name in ("watch_folders", "schedules")
            for count in ("TOTAL", "INITIAL")
        }
        assert admin_client.post(form, fields | inlines).status_code == 302

    def start():
        return admin_client.post(address, {"rules": admin_client.get(address).context["rules"]}, follow=True)

    save(30)
    assert "Stop these rules" in start().text
    save(30)
    assert retention.is_started(Source.objects.get())
    assert "This is a dry run" in admin_client.post(address, {"stop": ""}, follow=True).text
    assert "not been started" in retention.nightly_step()
    start(), save(""), save(30)
    assert "not been started" in retention.nightly_step()
    assert files_of(recording) == ["clip", "original", "proxy"]


@pytest.mark.parametrize(
    ("damaged", "rule"), [("proxy", "keep_originals_days"), ("original", "keep_proxies_days")]
)
def test_a_file_stays_while_the_other_one_is_damaged(add, damaged, rule):
    spoilt, sound = add(40), add(40)
    with scratch_folder() as folder:
        (folder / "file").write_text("sou")
        keep(folder / "file", spoilt.pk, damaged)
    Source.objects.update(**{rule: 1})
    retention.start(Source.objects.get())
    assert "1 that were due stayed" in retention.nightly_step()
    assert (files_of(spoilt), files_of(sound)) == (["clip", "original", "proxy"], ["clip", damaged])
    assert f"The {damaged} of recording {spoilt.pk}" in Problem.objects.get().message


def test_an_original_stays_if_its_proxy_lacks_part_of_it(add, admin_client):
    whole, blind = add(40), add(40, title="No picture")
    blind.findings.create(kind="picture_lost", is_accepted=True)
    whole.findings.create(kind="left_out", is_accepted=True)
    add(40).findings.create(kind="left_out")
    add(40).audio_tracks.create(number=1)  # as the first release noted it, without listening
    assert due(keep_originals_days=1) == [(whole, "original", "age")]
    page = admin_client.get(f"/sources/{blind.source_id}/retention/").text
    assert "No picture" in page.partition("Originals that stay")[2]


def test_expired_and_damaged_media_are_put_back_by_a_sound_copy(home, tmp_path, run_jobs):
    wav, source = make(tmp_path / "a.wav", beep()), Source.objects.create(name="Radio")

    def prepared():
        run_jobs("prepare")
        Job.objects.all().delete()
        return Recording.objects.get()

    add_file(wav, source), prepared()
    Recording.objects.update(added_at=timezone.now() - timedelta(40))
    assert len(due(keep_originals_days=30, keep_proxies_days=30)) == 2
    call_command("expire", "--apply")
    assert add_file(wav, source).put_back == ("original", "proxy")
    recording = prepared()
    assert (check_media(recording), recording.original.read(), due()) == ([], wav.read_bytes(), [])

    (proxy := Path(recording.proxy.path)).chmod(0o600)
    os.truncate(proxy, 500)
    assert check_media(recording) == ["proxy"]
    assert add_file(wav, source).put_back == ("proxy",)
    assert (check_media(prepared()), Problem.objects.count()) == ([], 0)
