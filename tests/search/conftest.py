import pytest

from tests.support.holdings.index import SmallIndex


@pytest.fixture
def index(tmp_path):
    return SmallIndex(tmp_path / "index")
