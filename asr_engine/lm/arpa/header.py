"""What a plain ARPA file cannot say. It stands in comment lines before \\data\\, which other tools skip."""

import json
from dataclasses import dataclass, field
from typing import Any

from asr_engine.lm.units import Units
from asr_engine.records import FormatError

VERSION = 1
_PREFIX = "# newsreel "


@dataclass(frozen=True)
class Header:
    units: Units = field(default_factory=Units)
    # In a class model: each word's class, and its log10 probability within it.
    members: dict[str, tuple[str, float]] = field(default_factory=dict)

    def to_text(self) -> str:
        """Empty for an ordinary word model. A line for each item keeps all lines short."""
        items: list[list[Any]] = [
            *(["string", *string] for string in sorted(self.units.strings)),
            *(["word", word] for word in sorted(self.units.new_words)),
            *([["ekavian"]] if self.units.ekavian else []),
            *(["member", word, name, round(score, 6)] for word, (name, score) in self.members.items()),
        ]
        lines = [["version", VERSION], *items] if items else []
        return "".join(f"{_PREFIX}{json.dumps(line, ensure_ascii=False)}\n" for line in lines)

    @classmethod
    def from_text(cls, text: str) -> "Header":
        strings, words, members, ekavian = set(), set(), {}, False
        for number, line in enumerate(text.split("\n"), 1):
            if not line.startswith(_PREFIX + "["):
                continue
            try:
                item = json.loads(line.removeprefix(_PREFIX))
            except (ValueError, RecursionError):
                item = None
            match item:
                case ["version", int(version)]:
                    if version != VERSION:
                        raise FormatError(
                            f"it has format version {version}, and this release reads {VERSION}."
                        )
                case ["string", *string] if len(string) > 1 and all(isinstance(word, str) for word in string):
                    strings.add(tuple(string))
                case ["word", str(word)]:
                    words.add(word)
                case ["ekavian"]:
                    ekavian = True
                case ["member", str(word), str(name), float(score) | int(score)]:
                    members[word] = (name, float(score))
                case _:
                    raise FormatError(f"line {number} is damaged.")
        return cls(Units(frozenset(strings), frozenset(words), ekavian), members)
