from pathlib import Path

import pytest

from tests.newsreel.released.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_route_command_flag_field_and_setting_is_still_there(release):
    released = set(release.read_text("utf-8").splitlines())
    assert "command ingest --wait" in released
    assert released - interface() == set()
