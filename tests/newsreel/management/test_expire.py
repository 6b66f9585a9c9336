import pytest
from django.core.management import call_command

from archive.errors import ArchiveError


def test_a_source_is_named_in_any_letter_case_as_for_ingest(add_recording, capsys):
    add_recording(source="Channel One")
    call_command("expire", "--source", "channel one")
    assert "dry run" in capsys.readouterr().err
    with pytest.raises(ArchiveError, match="no source named Channel Two"):
        call_command("expire", "--source", "Channel Two")
