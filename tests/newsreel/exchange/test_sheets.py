import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from archive.manifests.tables import read_tables
from newsreel.exchange.sheets import Sheet, csv_lines, workbook


def sheet_of(*cells, **options):
    return Sheet(name="list", header=["file", "title"], rows=[["a.ts", *cells]], **options)


@pytest.mark.parametrize("keeps_lines", [False, True])
@pytest.mark.parametrize("lead", ["", " ", "\t", "\r\n", "\0", "\u3000"])
@pytest.mark.parametrize("sign", "=+-@＝＋－＠")
def test_no_text_opens_a_formula_and_a_number_stays_one(sign, lead, keeps_lines):
    *_, line = csv_lines(sheet_of(f"{lead}{sign}A1", -1.5, keeps_lines=keeps_lines))
    assert next(csv.reader([line], quoting=csv.QUOTE_NONNUMERIC)) == ["a.ts", f"'{sign}A1", -1.5]


def test_a_workbook_types_its_cells_and_escapes_what_excel_would_decode():
    with workbook(sheet_of("=1+1", -1.5, "a_x0041_\x07b")) as file:
        _, row = load_workbook(file).active.rows
    cells = [(cell.value, cell.data_type) for cell in row[1:]]
    assert cells == [("=1+1", "s"), (-1.5, "n"), ("a_x005F_x0041_ b", "s")]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"'=-＠\n;,a", "_x0041_"]), max_size=4).map("".join))
def test_text_comes_back_from_either_format(start):
    text = f"{start}.".strip()
    sheet = sheet_of(text, keeps_lines=True)
    with workbook(sheet) as file:
        for content in (file.read(), "".join(csv_lines(sheet)).encode()):
            assert read_tables(content, "en")[0].rows[1][1] == ["a.ts", text]
