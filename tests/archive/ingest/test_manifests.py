import io
import json

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command

from archive.errors import ArchiveError
from archive.ingest.files import add_file
from archive.manifests.reading import read_manifest
from archive.manifests.updating import apply_changes, plan_update
from archive.media.store import names_in
from archive.models import Job, Recording, Source
from search.finding import find
from search.records import Request
from tests.support.media import beep, make, transcript_file
from tests.support.tiny_files import tiny_wav

MANIFEST = "File;Title;Date;Shelf mark\na.wav;Abend;28.4.1998 20:00;Zebrafink\n"
MANIFEST += "B.WAV;Morgen;03/04/1998;\nlost.wav;Weg;;\n"


@pytest.fixture
def tapes(home, tmp_path):
    (folder := tmp_path / "tapes").mkdir()
    for number, name in enumerate(["a.wav", "b.wav", "stray 1999-01-02.wav"]):
        tiny_wav(folder / name, number)
    (folder / "list.txt").write_text(MANIFEST)
    Source.objects.create(name="ARD", time_zone="Europe/Berlin", default_state="draft", priority=-1)
    return folder


def ingest(path, *options, manifest):
    out, err = io.StringIO(), io.StringIO()
    call_command(
        "ingest",
        str(path),
        "--source=ARD",
        f"--manifest={manifest}",
        "--json",
        *options,
        stdout=out,
        stderr=err,
    )
    return json.loads(out.getvalue()), err.getvalue()


def catalogue():
    return list(Recording.objects.order_by("pk").values_list("title", "aired", "doubtful_date", "details"))


def test_a_preview_shows_what_has_no_partner_and_adds_nothing(tapes):
    entries, notes = ingest(tapes, "--preview", manifest=tapes / "list.txt")
    assert [(entry["title"], entry["doubtful_date"]) for entry in entries] == [
        ("Abend", None),
        ("Morgen", "03/04/1998"),
    ]
    assert "Row 4 has no file: “lost.wav”" in notes
    assert "1999-01-02.wav: The manifest has no row for it" in notes
    assert not Recording.objects.exists()


def test_a_doubtful_date_holds_nothing_up_and_a_second_run_settles_it(tapes):
    _, notes = ingest(tapes, manifest=tapes / "list.txt")
    assert catalogue() == [
        ("Abend", "1998-04-28T20:00:00+02:00", "", [["Shelf mark", "Zebrafink"]]),
        ("Morgen", "", "03/04/1998", []),
        ("stray", "1999-01-02", "", []),
    ]
    assert "“03/04/1998” is ambiguous" in notes
    assert set(Recording.objects.values_list("state", "priority")) == {("draft", -1)}
    assert Job.objects.filter(stage="prepare", priority__lt=0).count() == 3
    ingest(tapes / "b.wav", "--date-order=dmy", "--priority=urgent", manifest=tapes / "list.txt")
    assert catalogue()[1] == ("Morgen", "1998-04-03", "", [])
    assert Job.objects.filter(stage="prepare", priority__gt=0).get().recording.title == "Morgen"


def test_an_export_from_another_archive_keeps_its_embargo(tapes):
    (tapes / "list.txt").write_text("file,newsreel state,newsreel embargo ends\na.wav,embargoed,2199-01-02\n")
    ingest(tapes / "a.wav", manifest=tapes / "list.txt")
    recording = Recording.objects.get()
    assert (recording.state, recording.embargo_ends.isoformat()) == ("embargoed", "2199-01-01T23:00:00+00:00")


def test_a_copy_under_another_name_does_not_rewrite_the_catalogue(tapes):
    tiny_wav(tapes / "b.wav", 0)
    entries, notes = ingest(tapes, manifest=tapes / "list.txt")
    assert (entries[0]["id"], catalogue()[0][0]) == (entries[1]["id"], "Abend")
    assert "Row 3 is not used: the same content came as “a.wav”" in notes


def test_the_other_columns_can_be_searched(tapes, run_jobs, tmp_path):
    ingest(
        tapes / "a.wav",
        f"--transcript={transcript_file(tmp_path / 'a.json', 'Good evening.')}",
        manifest=tapes / "list.txt",
    )
    run_jobs("index")
    assert [hit.moment.start for hit in find(Request(text="zebrafink"), Recording.objects.all()).hits] == [0]


def test_tags_are_read_from_a_real_file(home, tmp_path):
    path = make(tmp_path / "0001.mp3", f"{beep(0, 0.3)} -metadata title=Вести -metadata date=1998-04-28")
    recording = add_file(path, Source(name="RTS")).recording
    assert (recording.title, recording.aired) == ("Вести", "1998-04-28")


def test_a_file_that_fails_at_the_last_step_leaves_nothing_behind(tapes):
    stored = []

    def refuse(recording):
        stored.extend(names_in(recording.pk))
        raise ArchiveError("No.")

    with pytest.raises(ArchiveError):
        add_file(tapes / "a.wav", Source.objects.get(), also=refuse)
    assert (len(stored), default_storage.exists(stored[0])) == (1, False)
    assert (Recording.objects.count(), Job.objects.count()) == (0, 0)


@pytest.mark.parametrize(
    ("known", "written", "other_row", "aired", "doubt"),
    [
        ("1998-04-03T20:00:00+00:00", "3.4.1998", "", "1998-04-03T20:00:00+00:00", ""),
        ("1998-04-03T20:00:00+00:00", "4.4.1998", "", "1998-04-04", ""),
        ("1998-04-03", "3/4/1998", "", "1998-04-03", "3/4/1998"),
        ("1998-04-03", "3/4/1998", "4/28/1998", "1998-04-03", "3/4/1998"),
        ("1998-04-03", "4/3/1998", "4/28/1998", "1998-04-03", ""),
    ],
)
def test_a_row_neither_erases_a_known_time_nor_is_dropped_in_silence(
    add_recording, tmp_path, known, written, other_row, aired, doubt
):
    recording = add_recording("Hello", aired=known, file_name="a.wav")
    (sheet := tmp_path / "m.csv").write_text(f"file,date\na.wav,{written}\nb.wav,{other_row}\n")
    apply_changes(plan_update(read_manifest(sheet), Recording.objects.all(), []).changes)
    recording.refresh_from_db()
    assert (recording.aired, recording.doubtful_date) == (aired, doubt)
