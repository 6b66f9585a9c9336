"""Numbers written in digits."""

import re
from decimal import Decimal

_LONGEST_CHARACTERS = 24
_NUMBER = re.compile(r"[0-9]+(?:[., ][0-9]+)*")
_ONE_GROUP = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def parse_digits(text: str, decimal_mark: str) -> Decimal | None:
    """The language's decimal mark only decides cases like 1.000: others can be read only one way."""
    if len(text) > _LONGEST_CHARACTERS or not _NUMBER.fullmatch(text):
        return None
    text = text.replace(" ", "")
    marks = re.findall(r"\D", text)
    if not marks or marks.count(marks[-1]) > 1 or (_ONE_GROUP.fullmatch(text) and marks != [decimal_mark]):
        return Decimal(re.sub(r"\D", "", text))
    whole, _, fraction = text.rpartition(marks[-1])
    return Decimal(re.sub(r"\D", "", whole) + "." + fraction)


def number_key(value: Decimal | int, ordinal: bool = False) -> str:
    return f"{Decimal(value).normalize():f}{'.' if ordinal else ''}"
