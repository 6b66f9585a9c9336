import pytest

from newsreel.settings.environment import number, one_of, whole_number

READERS = {
    "choice": lambda: one_of("SETTING", ("quick", "fine"), default="quick"),
    "whole": lambda: whole_number("SETTING", 7),
    "number": lambda: number("SETTING", None),
}


@pytest.mark.parametrize(
    ("reader", "written", "value"),
    [
        ("choice", " Fine ", "fine"),
        ("choice", "", "quick"),
        ("whole", "12", 12),
        ("whole", "", 7),
        ("number", "0,5", 0.5),
        ("number", " ", None),
    ],
)
def test_a_variable_is_read_as_people_write_it(monkeypatch, reader, written, value):
    monkeypatch.setenv("SETTING", written)
    assert READERS[reader]() == value


@pytest.mark.parametrize(
    ("reader", "wanted"),
    [("choice", "one of quick, fine"), ("whole", "a whole number"), ("number", "a number")],
)
def test_a_wrong_value_is_refused_by_the_name_of_its_variable(monkeypatch, reader, wanted):
    monkeypatch.setenv("SETTING", "best")
    with pytest.raises(ValueError, match=f"SETTING must be {wanted}, not 'best'"):
        READERS[reader]()
