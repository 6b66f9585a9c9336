from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test import Client

from archive.ingest.files import add_file
from archive.jobs.queueing import enqueue
from archive.media.store import names_in
from archive.models import Job, Recording
from tests.support.tiny_files import tiny_wav


@pytest.mark.django_db(transaction=True)
def test_searching_and_editing_go_on_while_two_scans_take_the_same_files(
    add_recording, run_jobs, admin_user, tmp_path
):
    recording = add_recording("A storm is coming.")
    enqueue("index", recording.pk)
    run_jobs()
    paths = [tiny_wav(tmp_path / f"{number}.wav", number) for number in range(4)]

    def scan():
        return [add_file(path, recording.source).is_new for path in paths]

    def edit():
        (client := Client()).force_login(admin_user)
        segment = recording.segments.get().pk
        for turn in range(8):
            change = {"segment": segment, "text": f"A storm, take {turn}."}
            [segment] = client.post(f"/recordings/{recording.pk}/edit/text/", change).json()["segments"]
            run_jobs("index")

    def search():
        return [recording.get_absolute_url() in Client().get("/search/?q=storm").text for _ in range(8)]

    def in_its_thread(work):
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        first, second, _, found = pool.map(in_its_thread, [scan, scan, edit, search])
    assert (sum(first + second), Recording.objects.count(), all(found)) == (4, 5, True)
    assert not Job.objects.filter(status="failed").exists()
    ids = Recording.objects.exclude(original="").values_list("pk", flat=True)
    assert {pk for pk in range(recording.pk, recording.pk + 10) if names_in(pk)} == set(ids)
