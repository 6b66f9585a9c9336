import csv
import io
import zipfile
from datetime import date, datetime, time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from archive.errors import ArchiveError
from archive.manifests import tables
from archive.manifests.matching import match
from archive.manifests.reading import Row, read_manifest
from archive.models import Source

ZAGREB = Source(time_zone="Europe/Zagreb")
CLEAN = [
    ["file", "title", "date", "Shelf mark"],
    ["a.wav", 'Čačak, "uživo"; večer', "1998-04-28", "0012"],
    ["b.wav", "Dnevnik", "1998-04-29 19:30", ""],
]
MEANT = [
    ("a.wav", 'Čačak, "uživo"; večer', "1998-04-28", {"Shelf mark": "0012"}),
    ("b.wav", "Dnevnik", "1998-04-29T19:30:00+02:00", {}),
]


def as_csv(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, source=ZAGREB):
        (path := tmp_path / "manifest").write_bytes(content.encode() if isinstance(content, str) else content)
        said = [(row.file, row.describe(source)) for row in read_manifest(path)]
        return [
            (
                file,
                each.title,
                each.aired or (each.doubtful_date and f"? {each.doubtful_date}"),
                {k: v for k, v in each.details if v},
            )
            for file, each in said
        ]

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1250"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_any_encoding_and_separator_with_titles_gaps_and_another_spelling(read, encoding, separator):
    rows = [
        ["Tapes; box 3, shelf 2"],
        ["File:", "tapes.xlsx"],
        [],
        ["", " FILE Name ", "TITLE", "Air_Date", "Shelf mark", ""],
        ["", *CLEAN[1][:2], "28. 4. 1998.", "0012"],
        ["", "", ""],
        ["", " FILE Name ", "TITLE", "Air_Date", "Shelf mark", ""],
        ["", *CLEAN[2][:2], "4/29/1998 7:30 PM"],
    ]
    assert read(as_csv(rows, delimiter=separator).encode(encoding)) == read(as_csv(CLEAN)) == MEANT


def test_a_workbook_is_read_as_it_is_shown(read):
    book = Workbook()
    book.active.append(["Notes for the reader"])
    sheet = book.create_sheet("1998")
    for row in (
        ["Datei", "Titel", "Datum", "Uhrzeit", "Signatur", "Sendung"],
        ["a.wav", 1998, date(1998, 4, 3), None, 12, "Dnevnik"],
        ["b.wav", "B", date(1998, 4, 3), time(19, 30), 1.5],
        ["c.wav", "C", date(1998, 4, 1), "abends", None, None, "no heading"],
        ["d.wav", "D", datetime.fromisoformat("1998-04-03 19:29:59.999")],
    ):
        sheet.append(row)
    sheet["E2"].number_format, sheet["C4"].number_format = "0000", "mmm\\-yy"
    sheet.merge_cells("F2:F3")
    assert read(as_xlsx(book)) == [
        ("a.wav", "1998", "1998-04-03", {"Signatur": "0012", "Sendung": "Dnevnik"}),
        ("b.wav", "B", "1998-04-03T19:30:00+02:00", {"Signatur": "1.5", "Sendung": "Dnevnik"}),
        ("c.wav", "C", "1998-04", {"Column 7": "no heading", "Uhrzeit": "abends"}),
        ("d.wav", "D", "1998-04-03T19:30:00+02:00", {}),
    ]


@pytest.mark.parametrize(
    ("heading", "order", "cells", "dates"),
    [
        ("date", "", ["03/04/1998", "28/04/1998"], ["? 03/04/1998", "1998-04-28"]),
        ("date", "mdy", ["03/04/1998", "04/28/1998"], ["1998-03-04", "1998-04-28"]),
        ("date", "mdy", ["03/04/1998", "28/04/1998"], ["? 03/04/1998", "1998-04-28"]),
        ("Date (DD/MM/YYYY)", "mdy", ["03/04/1998"], ["1998-04-03"]),
        ("date", "", ["03.04.1998", "04.28.1998"], ["? 03.04.1998", "1998-04-28"]),
        (
            "date",
            "",
            ["35913", "1998-04-28 00:00:00", "n/a", "ca. 1975"],
            ["1998-04-28", "1998-04-28", "", "? ca. 1975"],
        ),
        ("Date (digitised)", "", ["2020-01-01"], [""]),
    ],
)
def test_a_date_is_certain_or_flagged(read, heading, order, cells, dates):
    rows = read(as_csv([["file", heading], *(["a.wav", cell] for cell in cells)]), Source(date_order=order))
    assert [row[2] for row in rows] == dates


def test_columns_that_only_sound_like_ours_are_kept(read):
    rows = [
        ["id", "file", "date", "aired", "source", "state", "Note", "note"],
        ["7", "a", "2020", "1998", "VHS", "worn", "x", "y"],
    ]
    details = {"id": "7", "date": "2020", "source": "VHS", "state": "worn", "Note": "x", "note 8": "y"}
    assert read(as_csv(rows)) == [("a", "", "1998", details)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "It is empty"),
        ("name,title\na.wav,A", "no column named “file”. Its first row is: name, title"),
        ("file,title,date\na.wav,Bonn, Berlin,1998", "Row 2 of the manifest has 4 cells"),
        ('file,title\na.wav,"Open\nb.wav,B\n', "Line 2 of the manifest opens a quotation mark"),
        ('file,title\na.wav,"Open\nb.wav,"B"\n', "Line 2 of the manifest opens a quotation mark"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls file"),
        (b"PK\x03\x04 cut short", "damaged, or is not XLSX"),
        ("file" + ",x" * 300, "passes the limit"),
    ],
)
def test_what_would_be_misread_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(ArchiveError, match=cause):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unopened(read, monkeypatch):
    monkeypatch.setattr(tables, "_MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/sharedStrings.xml", b" " * 2**21)
    with pytest.raises(ArchiveError, match="Unpacked"):
        read(content.getvalue())


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.text('aé東 ,;\t|"\n', min_size=1).map(str.strip).filter(bool), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
)
def test_any_cell_comes_back_as_it_was_written(notes, separator):
    content = as_csv([["file", "note"], *(["a", note] for note in notes)], delimiter=separator)
    (table,) = tables.read_tables(content.encode(), None)
    assert [cells[1] for _, cells in table.rows[1:]] == notes


def matched(names, paths, folder=""):
    rows = [Row(f"Row {n}", {"file": name, "title": str(n)}, ()) for n, name in enumerate(names)]
    result = match(rows, {path: path for path in paths}, folder)
    return {path: row.file for path, row in result.rows.items()}, result


def test_a_row_finds_its_file_by_the_longest_end_of_its_path():
    pairs = {
        "/t/1998/x.mp4": "1998\\x.mp4",
        "/t/1999/x.mp4": "D:\\Tapes\\1999\\x.mp4",
        "/t/x.mp4": "./x.mp4",
        "/t/Cafe\u0301.MPG": "café.mpg",
        "/t/tape.7.wav": "Tape.7",
        "/t/a.wav": "a.wav",
        "/t/A.wav": "A.wav",
    }
    found, result = matched([*pairs.values(), "lost.wav"], [*pairs, "/t/stray.wav"], "/t")
    assert found == pairs
    assert ([row.file for row in result.rows_without_file], result.files_without_row) == (
        ["lost.wav"],
        ["/t/stray.wav"],
    )


def test_where_two_readings_are_as_good_neither_is_taken():
    found, result = matched(
        ["x.mp4", "a.wav", "a.wav", "b.wav"], ["/1/x.mp4", "/2/x.mp4", "/a.wav", "/b.wav"]
    )
    assert found == {"/b.wav": "b.wav"}
    assert "fits 2 files" in result.conflicts[0]
    assert "Row 1 and Row 2 describe “a.wav” differently" in result.conflicts[1]
