import opentimelineio as otio
import pytest

from archive.media.store import keep
from transcription.models import Collection

ADAPTERS = {"otio": "otio_json", "edl": "cmx_3600", "xml": "fcp_xml"}


@pytest.fixture
def collect(client, make_user, add_recording):
    client.force_login(editor := make_user("change"))
    collection = Collection.objects.create(owner=editor, name="Storm\n<&>")

    def collect(name, rate, first, **fields):
        facts = {"file_name": name, "frame_rate": rate, "first_time_code": first, "has_video": True}
        recording = add_recording("Rain falls.", duration=600, **facts | fields)
        collection.entries.create(recording=recording, start=61, end=63, note="Gusts")
        return recording, f"/collections/{collection.pk}/edit-list."

    return collect


@pytest.mark.parametrize("ending", ADAPTERS)
@pytest.mark.parametrize(
    ("rate", "first", "start", "frames"),
    [
        ("25", "10:00:00:00", "10:01:01:00", 50),
        ("30000/1001", "01:00:00;00", "01:01:01;00", 60),
        ("30000/1001", "01:00:00:00", "01:01:00:28", 60),
    ],
)
def test_an_edit_list_points_at_the_frames_of_the_originals(
    client, collect, ending, rate, first, start, frames
):
    stored, address = collect("Oluja č.mxf", rate, first)
    collect("b.mxf", rate, first, outside_path=b"/tapes/b 1.mxf")
    text, fps = client.get(address + ending).content.decode(), float(stored.time_code.rate)
    timeline = otio.adapters.read_from_string(
        text, ADAPTERS[ending], **({"rate": fps} if ending == "edl" else {})
    )
    for track in (timeline.video_tracks()[0], timeline.audio_tracks()[0]):
        assert [each.media_reference.target_url for each in track] == [
            f"http://testserver/recordings/{stored.pk}/original/Oluja%20%C4%8D.mxf",
            "file:///tapes/b%201.mxf",
        ]
        for used in (each.source_range for each in track):
            assert otio.opentime.to_timecode(used.start_time, fps, ";" in start) == start
            assert used.duration.to_frames() == frames


def test_mixed_rates_and_radio_fit_a_timeline_but_no_edl(client, collect):
    collect("a.mxf", "30000/1001", "01:00:00;00")
    _, address = collect("b.wav", "25", "00:00:00:00", has_video=False)
    for ending in ("otio", "xml"):
        timeline = otio.adapters.read_from_string(
            client.get(address + ending).content.decode(), ADAPTERS[ending]
        )
        assert [[clip.name for clip in track.find_clips()] for track in timeline.tracks] == [
            ["a.mxf"],
            ["a.mxf", "b.wav"],
        ]
    assert "different frame rates" in client.get(address + "edl").content.decode()


def test_only_editors_get_originals_and_masters(client, collect, make_user, tmp_path):
    recording, _ = collect("a.mxf", "25", "10:00:00:00")
    (tmp_path / "a").write_bytes(b"tape")
    recording.original = recording.proxy = keep(tmp_path / "a", recording.pk, "original.mxf")
    recording.save()
    response = client.get(recording.original_url)
    assert (response.getvalue(), response["Content-Disposition"]) == (b"tape", 'attachment; filename="a.mxf"')
    asking = f"/recordings/{recording.pk}/excerpt/", {"t": 1, "end": 2, "master": "", "handles": 1}
    master = client.post(*asking).url
    assert "10:00:00:00 – 10:00:03:00" in client.get(master).content.decode()

    client.force_login(make_user())
    answers = [client.get(recording.original_url), client.get(master), client.post(*asking)]
    assert [each.status_code for each in answers] == [403, 404, 404]
