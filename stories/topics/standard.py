"""The top level of the IPTC Media Topics. The codes and names are IPTC's (CC BY 4.0), the texts our own."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources


@dataclass(frozen=True, slots=True, kw_only=True)
class Definition:
    """What the classifier is told of a topic."""

    code: str
    name: str
    description: str = ""
    examples: str = ""  # one on each line
    words: Mapping[str, str] = field(default_factory=dict)  # telling words, by language family

    @property
    def texts(self) -> list[str]:
        heading = f"{self.name}: {self.description}" if self.description else self.name
        return [heading, *filter(None, map(str.strip, self.examples.splitlines()))]


@cache
def standard_topics() -> tuple[Definition, ...]:
    files = resources.files(__package__).joinpath("iptc").iterdir()
    found = (Definition(**tomllib.loads(file.read_text(encoding="utf-8"))) for file in files)
    return tuple(sorted(found, key=lambda topic: topic.code))
