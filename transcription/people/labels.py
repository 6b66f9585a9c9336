"""Speaker labels, as the partitioner makes them or an imported file gives them."""

import re
from collections.abc import Collection, Iterator
from itertools import count

from asr_engine.records import CROSSTALK

_ANONYMOUS = re.compile(
    r"(s|spk|spkr|speaker|sprecher|voice|unknown)?[ _#-]*[0-9]*|(speaker[ _-])?[a-z]", re.IGNORECASE
)


def is_anonymous(label: str) -> bool:
    """Whether it is a label such as S1, which means someone else in each recording."""
    return label == CROSSTALK or bool(_ANONYMOUS.fullmatch(label))


def unused_labels(taken: Collection[str]) -> Iterator[str]:
    return (label for number in count(1) if (label := f"S{number}") not in taken)
