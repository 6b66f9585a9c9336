"""HTK's Standard Lattice Format, in and out."""

import math
import re
from collections.abc import Iterator

from asr_engine.files.blocks import read_lines
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.lattice.building import from_arcs
from asr_engine.lattice.graph import Arc, Lattice
from asr_engine.records import FormatError

_NO_WORD = "!NULL"
_SILENT = {_NO_WORD, "!SENT_START", "!SENT_END", "!ENTER", "!EXIT", "<s>", "</s>", "<eps>", "<sil>"}
_SHORT_NAMES = {
    **{"NODES": "N", "LINKS": "L", "time": "t", "WORD": "W", "START": "S", "END": "E"},
    **{"acoustic": "a", "language": "l"},
}
_FIELD = re.compile(
    r"""\s*(\w+)=(?:"((?:\\.|[^"\\])*+)"(?!\S)|'((?:\\.|[^'\\\s])*+)'(?!\S)|((?:\\.|\S)*+))"""
)
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)", re.DOTALL)

_Fields = dict[str, str]


def to_slf(lattice: Lattice, name: str = "") -> str:
    """Words stand on the links, and scores are natural logarithms."""
    lines = ["VERSION=1.0", *([f"UTTERANCE={_escaped(name)}"] if name else [])]
    lines.append(f"lmscale={lattice.language_weight:g} wdpenalty={lattice.word_bonus:g}")
    lines.append(f"N={len(lattice.times)} L={len(lattice.arcs)}")
    lines += [f"I={node} t={time:.3f}" for node, time in enumerate(lattice.times)]
    lines += [
        f"J={number} S={arc.source} E={arc.target} W={_escaped(arc.word) or _NO_WORD} "
        f"a={arc.acoustic:.4f} l={arc.language:.4f}"
        for number, arc in enumerate(lattice.arcs)
    ]
    return "\n".join(lines) + "\n"


def read_slf(path: FilePath, language: str | None = None) -> Lattice:
    text = "\n".join(read_lines(path, language))
    with blamed_on(path):
        return from_slf(text)


def from_slf(text: str) -> Lattice:
    """Words may stand on links or on nodes, fields may have their long names, and scores any `base`."""
    header: _Fields = {}
    nodes: dict[int, _Fields] = {}
    links: list[_Fields] = []
    for fields in _lines(text):
        if "SUBLAT" in fields or ("I" in fields and "L" in fields):
            raise FormatError("sub-lattices cannot be read. Expand them first.")
        if "J" in fields:
            links.append(fields)
        elif "I" in fields:
            nodes[int(_number(fields, "I"))] = fields
        else:
            header |= fields
    if not nodes or "N" not in header:
        raise FormatError("this is not a lattice in HTK's format: it lacks the count N= or the nodes I=.")
    if (_number(header, "N"), _number(header, "L")) != (len(nodes), len(links)):
        raise FormatError(
            f"it declares {header['N']} nodes and {header['L']} links, but has {len(nodes)} and {len(links)}."
        )
    base, arcs = _number(header, "base", math.e), []
    for link in links:
        source, target = int(_number(link, "S")), int(_number(link, "E"))
        if source not in nodes or target not in nodes:
            raise FormatError(f"line {link['line']}: the link names a node that is not listed.")
        word = link.get("W", nodes[target].get("W", _NO_WORD))
        acoustic = _number(header, "acscale", 1.0) * _score(link, "a", base)
        spelling = "" if word in _SILENT else _unescaped(word)
        arcs.append(Arc(source, target, spelling, acoustic, _score(link, "l", base)))
    return from_arcs(
        arcs,
        {node: _number(fields, "t", 0.0) * _number(header, "tscale", 1.0) for node, fields in nodes.items()},
        _terminal(header, "start", nodes.keys() - {arc.target for arc in arcs}),
        _terminal(header, "end", nodes.keys() - {arc.source for arc in arcs}),
        language_weight=_number(header, "lmscale", 1.0),
        word_bonus=_number(header, "wdpenalty", 0.0) * (math.log(base) if base > 0 else 1.0),
    )


def _lines(text: str) -> Iterator[_Fields]:
    for number, raw in enumerate(re.split(r"\r\n?|\n", text), 1):
        line, position, fields = raw.strip(), 0, {"line": str(number)}
        while position < len(line) and not line.startswith("#"):
            if not (match := _FIELD.match(line, position)):
                raise FormatError(
                    f"line {number}: a lattice in HTK's format has only fields like NAME=value."
                )
            fields[_SHORT_NAMES.get(match[1], match[1])] = match[2] or match[3] or match[4] or ""
            position = match.end()
        yield fields


def _number(fields: _Fields, name: str, default: float | None = None) -> float:
    if name not in fields and default is not None:
        return default
    try:
        if math.isfinite(value := float(fields[name])):
            return value
    except (KeyError, ValueError):
        pass
    where = f"line {fields['line']}" if "I" in fields or "J" in fields else "the header"
    raise FormatError(f"{where}: {name}= needs a number.")


def _score(link: _Fields, name: str, base: float) -> float:
    if base <= 0:  # plain probabilities
        return math.log(max(_number(link, name, 1.0), 1e-300))
    return _number(link, name, 0.0) * math.log(base)


def _terminal(header: _Fields, name: str, candidates: set[int]) -> int:
    if name in header:
        node = int(_number(header, name))
        if node in candidates:
            return node
    elif len(candidates) == 1:
        return candidates.pop()
    raise FormatError(f"a lattice needs exactly one {name} node.")


def _escaped(word: str) -> str:
    def written(character: str) -> str:
        if character.isspace() or not character.isprintable():
            return "".join(f"\\{byte:03o}" for byte in character.encode(errors="replace"))
        return f"\\{character}" if character in "\\\"'" else character

    return "\\" * (word in _SILENT) + "".join(map(written, word))


def _unescaped(word: str) -> str:
    raw = _ESCAPE.sub(lambda m: bytes([int(m[1], 8)]) if len(m[1]) == 3 else m[1], word.encode())
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
