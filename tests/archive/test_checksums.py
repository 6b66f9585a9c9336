import pytest

from archive.checksums import check_a_share
from archive.ingest.files import add_file
from archive.media import store
from archive.media.bucket import StoreUnavailable
from archive.models import Problem, Recording, Source
from tests.support.tiny_files import tiny_wav


def test_a_store_that_is_away_fails_the_check_and_blames_no_original(db, tmp_path, monkeypatch):
    def away(name):
        raise StoreUnavailable("The media store cannot be used.")

    add_file(tiny_wav(tmp_path / "a.wav", 0), Source(name="Radio"))
    with monkeypatch.context() as outage:
        outage.setattr(store, "local_file", away)
        with pytest.raises(StoreUnavailable):
            check_a_share()
    assert not Problem.objects.exists()
    assert Recording.objects.get().checked_at is None
    assert check_a_share() == "Checked 1 of 1 recordings; files damaged or missing: 0."


def test_an_uploaded_copy_puts_a_lost_original_back(home, tmp_path, admin_client):
    recording = add_file(wav := tiny_wav(tmp_path / "a.wav", 0), Source(name="Radio")).recording
    store.discard(recording.original)
    check_a_share()
    assert "is missing" in Problem.objects.get().message
    with wav.open("rb") as file:
        answer = admin_client.post("/admin/archive/recording/add/", {"file": file}, follow=True)
    assert "has put back" in answer.text
    assert (Recording.objects.get().original.read(), Problem.objects.count()) == (wav.read_bytes(), 0)
