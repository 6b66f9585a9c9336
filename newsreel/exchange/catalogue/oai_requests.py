"""Reads and checks what an OAI-PMH harvester asks for."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from django.http import QueryDict

from newsreel.exchange.catalogue.harvest import Selection

_LISTING = ({"metadataPrefix"}, {"from", "until", "set"})
_VERBS: dict[str, tuple[set[str], set[str]]] = {  # required and optional arguments
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), set()),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LISTING,
    "ListRecords": _LISTING,
}
TOKEN = "resumptionToken"

Arguments = dict[str, str]


class Refusal(Exception):
    """Its arguments are the protocol's error code and a message."""


def verb_and_arguments(query: QueryDict) -> tuple[str, Arguments]:
    verbs = query.getlist("verb")
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise Refusal("badVerb", f"Give one verb, of {', '.join(_VERBS)}.")
    arguments = {name: values[0] for name, values in query.lists() if name != "verb"}
    required, optional = _VERBS[verbs[0]]
    resumes = set(arguments) == {TOKEN} and verbs[0] in ("ListSets", "ListIdentifiers", "ListRecords")
    is_repeated = any(len(values) > 1 for _, values in query.lists())
    if is_repeated or not (resumes or required <= set(arguments) <= required | optional):
        needs, takes = (", ".join(sorted(names)) or "nothing" for names in (required, optional))
        raise Refusal("badArgument", f"{verbs[0]} needs {needs}, and may also take {takes}, each once.")
    return verbs[0], arguments


def selection_of(arguments: Arguments, after: int) -> Selection:
    first, last = arguments.get("from"), arguments.get("until")
    since, before = (
        (None if first is None else _period(first)[0]),
        (None if last is None else _period(last)[1]),
    )
    if first and last and (len(first) != len(last) or first > last):
        raise Refusal("badArgument", "from and until must be equally precise, and in order.")
    source = re.fullmatch(r"source-([0-9]{1,15})", arguments.get("set", ""))
    if "set" in arguments and not source:
        raise Refusal("noRecordsMatch", "There is no such set.")
    return Selection(after, since, before, int(source[1]) if source else None)


def _period(text: str) -> tuple[datetime, datetime]:
    if found := re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?", text):
        with suppress(ValueError):
            start = datetime.fromisoformat(text).replace(tzinfo=UTC)
            start = start if start.year < 9999 else start.replace(year=9998)  # leaves room to add a day
            return start, start + (timedelta(seconds=1) if found[1] else timedelta(days=1))
    raise Refusal("badArgument", "Write a date as 1998-04-28 or 1998-04-28T20:00:00Z.")
