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
