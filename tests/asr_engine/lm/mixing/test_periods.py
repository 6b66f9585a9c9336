from pathlib import Path

import pytest

from asr_engine.lm.mixing.periods import group_by_period
from asr_engine.records import FormatError

FOLDER = Path("/saved-2031-01-01/news")


@pytest.mark.parametrize(
    "name",
    [
        "2024-03-09.txt",
        "20240309.txt",
        "ts_202403092000.srt",
        "2024/03/09/a.html",
        "9.3.2024.txt",
        "2024年3月9日.txt",
    ],
)
def test_a_date_is_found_however_it_is_written(name):
    assert group_by_period([FOLDER / name], FOLDER, "day") == {"2024-03-09": [FOLDER / name]}


def test_files_are_grouped_with_the_oldest_period_first():
    files = [FOLDER / name for name in ("2024-03-09.txt", "2023-12.txt", "2024-03-10.txt")]
    assert list(group_by_period(files, FOLDER, "month").items()) == [
        ("2023-12", files[1:2]),
        ("2024-03", files[::2]),
    ]


@pytest.mark.parametrize("name", ["notes.txt", "2024.txt", "03-04-2024.txt", "2024-13-40.txt"])
def test_a_file_with_no_clear_month_is_named(name):
    with pytest.raises(FormatError, match=f"{name}: its path names no month"):
        group_by_period([FOLDER / name], FOLDER, "month")
