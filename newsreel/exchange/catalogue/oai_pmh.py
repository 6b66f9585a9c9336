"""An OAI-PMH repository: checks a harvester's request, selects the records, and writes the answer."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from django.conf import settings
from django.core import signing
from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce, Greatest
from django.http import QueryDict
from django.urls import reverse
from django.utils import timezone

from archive.access import Reader, embargo_has_ended, visible_recordings, visible_sources
from archive.models import DeletedRecording, Job, Recording
from newsreel.exchange.catalogue import dublin_core, pbcore
from newsreel.exchange.catalogue.entries import Entry, entries_of
from newsreel.exchange.xml import DECLARATION, add, as_text, root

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
PAGE = 100
_NAMESPACE = "http://www.openarchives.org/OAI/2.0/"
_FORMATS: dict[str, tuple[str, str, Callable[[Entry], Element]]] = {
    "oai_dc": (dublin_core.SCHEMA, dublin_core.NAMESPACE, dublin_core.dublin_core),
    "pbcore": (pbcore.SCHEMA, pbcore.NAMESPACE, pbcore.pbcore_document),
}
_SALT = "oai-pmh token, version 1"


class Selection(NamedTuple):
    after: int = 0  # an id
    since: datetime | None = None
    before: datetime | None = None
    source_id: int | None = None


class Header(NamedTuple):
    id: int
    changed_at: datetime
    source_id: int
    is_deleted: bool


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


def headers(user: Reader, selection: Selection, limit: int) -> list[Header]:
    """In order of id."""
    withdrawn, sources = Q(state=Recording.State.WITHDRAWN), visible_sources(user)
    present = visible_recordings(user).exclude(withdrawn).annotate(stamp=_last_change())
    gone = (
        Recording.objects.filter(withdrawn, source__in=sources).annotate(stamp=F("changed_at")),
        DeletedRecording.objects.filter(source__in=sources).annotate(stamp=F("deleted_at")),
    )
    found = [
        Header(pk, stamp, source_id, is_deleted=rows is not present)
        for rows in (present, *gone)
        for pk, stamp, source_id in _selected(rows, selection)[:limit]
    ]
    return sorted(found)[:limit]


def _last_change() -> Greatest:
    """Indexing follows every change of text and stories. An embargo that ends is a change too."""
    indexed = Job.objects.filter(recording=OuterRef("pk"), stage__in=settings.NEWSREEL_AFTER_CATALOGUE_CHANGE)
    return Greatest(
        Coalesce(Subquery(indexed.order_by("-changed_at").values("changed_at")[:1]), "changed_at"),
        Case(When(embargo_has_ended(), then="embargo_ends"), default="changed_at"),
        "changed_at",
    )


def _selected(rows: QuerySet, selection: Selection) -> QuerySet:
    conditions = {"stamp__gte": selection.since, "stamp__lt": selection.before, "source": selection.source_id}
    chosen = rows.filter(
        pk__gt=selection.after, **{key: value for key, value in conditions.items() if value is not None}
    )
    return chosen.order_by("pk").values_list("pk", "stamp", "source")


class Repository:
    def __init__(self, user: Reader, site: str) -> None:
        self._user, self._site = user, site
        self._id_prefix = f"oai:{urlsplit(site).hostname}:"

    def answer(self, query: QueryDict) -> str:
        reply = root("OAI-PMH", _NAMESPACE, _NAMESPACE + "OAI-PMH.xsd")
        add(reply, "responseDate", _stamp(timezone.now()))
        base = self._site + reverse("oai-pmh")
        echo: Arguments = {}
        try:
            verb, arguments = verb_and_arguments(query)
            echo = {"verb": verb, **arguments}
            content = Element(verb)
            self._fill(content, arguments)
        except Refusal as refusal:
            content = Element("error", code=refusal.args[0])
            content.text = refusal.args[1]
            echo = {} if refusal.args[0] == "badArgument" else echo
        add(reply, "request", base, **echo)
        reply.append(content)
        return DECLARATION + as_text(reply)

    def _fill(self, content: Element, arguments: Arguments) -> None:
        match content.tag:
            case "Identify":
                self._identify(content)
            case "ListMetadataFormats":
                self._list_formats(content, arguments)
            case "ListSets":
                self._list_sets(content, arguments)
            case "GetRecord":
                self._add_records(content, [self._header_of(arguments["identifier"])], arguments)
            case _:
                self._list(content, arguments)

    def _identify(self, content: Element) -> None:
        add(content, "repositoryName", f"Newsreel at {urlsplit(self._site).hostname}")
        add(content, "baseURL", self._site + reverse("oai-pmh"))
        add(content, "protocolVersion", "2.0")
        add(content, "adminEmail", settings.ADMINS[0][1] if settings.ADMINS else "nobody@newsreel.invalid")
        add(content, "earliestDatestamp", "2000-01-01T00:00:00Z")
        add(content, "deletedRecord", "transient")  # what goes back to draft just disappears
        add(content, "granularity", "YYYY-MM-DDThh:mm:ssZ")

    def _list_formats(self, content: Element, arguments: Arguments) -> None:
        if "identifier" in arguments:
            self._header_of(arguments["identifier"])
        for prefix, (schema, namespace, _) in _FORMATS.items():
            offer = add(content, "metadataFormat")
            add(offer, "metadataPrefix", prefix)
            add(offer, "schema", schema)
            add(offer, "metadataNamespace", namespace)

    def _list_sets(self, content: Element, arguments: Arguments) -> None:
        if TOKEN in arguments:
            raise Refusal("badResumptionToken", "The list of sets comes whole.")
        for source in visible_sources(self._user):
            entry = add(content, "set")
            add(entry, "setSpec", f"source-{source.pk}")
            add(entry, "setName", source.name)
        if not len(content):
            raise Refusal("noSetHierarchy", "No source is public.")

    def _list(self, content: Element, given: Arguments) -> None:
        """A token holds the last id, so what changes during a harvest makes it skip nothing."""
        try:
            arguments, after = signing.loads(given[TOKEN], salt=_SALT) if TOKEN in given else (given, 0)
        except signing.BadSignature:
            raise Refusal("badResumptionToken", "The token is not one of ours.") from None
        selection = selection_of(arguments, after)
        _writer(arguments)
        if not (found := headers(self._user, selection, PAGE + 1)):
            raise Refusal("noRecordsMatch", "No recording matches.")
        if content.tag == "ListRecords":
            self._add_records(content, found[:PAGE], arguments)
        else:
            for header in found[:PAGE]:
                self._add_header(content, header)
        if len(found) > PAGE:
            add(content, TOKEN, signing.dumps([arguments, found[PAGE - 1].id], salt=_SALT))
        elif after:
            add(content, TOKEN)

    def _header_of(self, identifier: str) -> Header:
        if named := re.fullmatch(re.escape(self._id_prefix) + "([1-9][0-9]{0,14})", identifier):
            for header in headers(self._user, Selection(after=int(named[1]) - 1), 1):
                if header.id == int(named[1]):
                    return header
        raise Refusal("idDoesNotExist", "There is no such recording.")

    def _add_records(self, content: Element, found: list[Header], arguments: Arguments) -> None:
        write = _writer(arguments)
        present = visible_recordings(self._user).filter(
            pk__in=[each.id for each in found if not each.is_deleted]
        )
        entries = {entry.recording.pk: entry for entry in entries_of(present, self._user, self._site)}
        for header in found:
            record = add(content, "record")
            self._add_header(record, header._replace(is_deleted=header.id not in entries))
            if entry := entries.get(header.id):
                add(record, "metadata").append(write(entry))

    def _add_header(self, parent: Element, header: Header) -> None:
        element = add(parent, "header", status="deleted" if header.is_deleted else "")
        add(element, "identifier", f"{self._id_prefix}{header.id}")
        add(element, "datestamp", _stamp(header.changed_at))
        add(element, "setSpec", f"source-{header.source_id}")


def _writer(arguments: Arguments) -> Callable[[Entry], Element]:
    if arguments["metadataPrefix"] not in _FORMATS:
        raise Refusal("cannotDisseminateFormat", f"The formats are {' and '.join(_FORMATS)}.")
    return _FORMATS[arguments["metadataPrefix"]][2]


def _stamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
