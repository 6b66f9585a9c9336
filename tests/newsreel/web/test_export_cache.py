from unittest.mock import Mock

import pytest

from archive.models import Recording
from newsreel.web import export_cache
from tests.support.holdings.recordings import cut, name_speaker
from tests.support.pages import body


def test_a_transcript_is_made_once_for_each_state_of_its_recording(client, add_recording, monkeypatch):
    monkeypatch.setattr(
        export_cache, "export_transcript", making := Mock(wraps=export_cache.export_transcript)
    )
    recording = add_recording("A storm is coming.", speaker="S1")

    def download():
        return body(client.get(f"/recordings/{recording.pk}/transcript.json"))

    assert download() == download()
    assert making.call_count == 1
    person = name_speaker(recording, "S1", "Ana Holm")
    changes = {
        "Ana Holm": lambda: None,
        "Ana Berg": lambda: type(person).objects.update(name="Ana Berg"),
        "Late news": lambda: Recording.objects.update(title="Late news"),
        "Weather": lambda: cut(recording, (0, "Weather", "storms")),
        "Gales": lambda: recording.stories.get().topics.update(name="Gales"),
    }
    for shown, change in changes.items():
        change()
        assert shown in download()


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_long_list_is_made_once_and_still_follows_access(client, add_recording, monkeypatch, format):
    monkeypatch.setattr(export_cache, "_LONG_LIST", 1)
    monkeypatch.setattr(export_cache, "_LIST_AGE_S", 10**12)
    writer = "workbook" if format == "xlsx" else "csv_lines"
    monkeypatch.setattr(export_cache, writer, writing := Mock(wraps=getattr(export_cache, writer)))
    closed, _open = (cut(add_recording("A storm."), (0, title)) for title in ("Zebra", "Harbour"))
    first, second = (client.get(f"/stories.{format}").getvalue() for _ in range(2))
    assert (first == second, writing.call_count) == (True, 1)
    Recording.objects.filter(pk=closed.pk).update(state="withdrawn")
    assert client.get(f"/stories.{format}").getvalue() != first
    assert [title in body(client.get("/stories.csv")) for title in ("Zebra", "Harbour")] == [False, True]
