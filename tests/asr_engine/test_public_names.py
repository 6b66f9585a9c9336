"""A program that was written against a release must keep working.

`public_names.txt` only ever grows. A line that is there stays as it is, and a function may gain parameters
that have defaults. `...` stands for any default.
"""

import dataclasses
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest

import asr_engine
from asr_engine import lm
from asr_engine.records import EngineError

PACKAGE = Path(asr_engine.__file__).parent
PINNED = Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()
ENTRIES = [re.fullmatch(r"(\S+?)(\(.*\))?(?: = (.*))?", line).groups() for line in PINNED]


def breaches(released: inspect.Signature, current: inspect.Signature) -> list[str]:
    """The parameters over which a call that fitted the release could fail, or mean something else."""
    before, now = released.parameters, current.parameters
    found = []
    for place, (name, old) in enumerate(before.items()):
        if (new := now.get(name)) is None:
            found.append(name)
            continue
        same_default = new.default is not new.empty if old.default is ... else new.default == old.default
        same_place = old.kind == old.KEYWORD_ONLY or (new.kind, list(now).index(name)) == (old.kind, place)
        if not (same_place and (same_default or old.default is old.empty)):
            found.append(name)
    added = (new for name, new in now.items() if name not in before)
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return found + [new.name for new in added if new.default is new.empty and new.kind not in variadic]


def signature(parameters: str) -> inspect.Signature:
    return inspect.signature(eval(f"lambda {parameters[1:-1]}: None"))


@pytest.mark.parametrize(("name", "parameters", "value"), ENTRIES, ids=[name for name, *_ in ENTRIES])
def test_a_released_name_is_there_and_takes_what_it_took(name, parameters, value):
    found = pkgutil.resolve_name(name)
    if parameters:
        assert not breaches(signature(parameters), inspect.signature(found))
    if value and (get_origin(found) is Literal or isinstance(found, tuple)):
        assert set(eval(value)) <= set(get_args(found) or found)
    elif value:
        assert found == eval(value)
    if isinstance(found, type) and issubclass(found, Exception):
        assert issubclass(found, EngineError)


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        ("(a, b=1, c=2, *, d=0, e=3)", []),
        ("(a, b=1, d=0)", []),
        ("(z, b=1, *, d=0)", ["a", "z"]),
        ("(a, c=2, b=1, *, d=0)", ["b"]),
        ("(a, *, b=1, d=0)", ["b"]),
        ("(a, b=2, *, d=0)", ["b"]),
        ("(a, b=1, *, d)", ["d"]),
        ("(a, b=1, *, d=0, e)", ["e"]),
    ],
)
def test_only_a_change_that_can_break_a_call_is_a_breach(changed, broken):
    assert breaches(signature("(a, b=1, *, d=...)"), signature(changed)) == broken


def test_the_names_in_all_are_exactly_those_that_are_pinned():
    listing = [path for path in PACKAGE.rglob("*.py") if b"\n__all__ = " in path.read_bytes()]
    modules = [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in listing]
    modules = [module.removesuffix(".__init__") for module in modules]
    offered = {f"{module}:{name}" for module in modules for name in import_module(module).__all__}
    assert offered == {name for name, *_ in ENTRIES if "." not in name.partition(":")[2]}
    assert all(module.rpartition(".")[2] in asr_engine.__doc__ for module in modules)


def test_what_public_functions_return_keeps_its_members():
    model = lm.train([["good", "evening"]])
    score, state = model.advance(state=model.begin(), word="good")
    assert score < 0 and hash(state) and model.order == 4 and "good" in model
    figures = lm.measure_perplexity(model, [["good"]])
    released = {"perplexity", "known_perplexity", "sentences", "words", "unknown_words"}
    assert released <= {field.name for field in dataclasses.fields(figures)}
