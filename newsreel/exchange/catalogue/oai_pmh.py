"""An OAI-PMH 2.0 repository. A set is a source. Withdrawn and deleted recordings are reported as deleted."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from django.conf import settings
from django.core import signing
from django.http import QueryDict
from django.urls import reverse
from django.utils import timezone

from archive.access import Reader, visible_recordings, visible_sources
from newsreel.exchange.catalogue import dublin_core, pbcore
from newsreel.exchange.catalogue.entries import Entry, entries_of
from newsreel.exchange.catalogue.harvest import Header, Selection, headers
from newsreel.exchange.catalogue.oai_requests import (
    TOKEN,
    Arguments,
    Refusal,
    selection_of,
    verb_and_arguments,
)
from newsreel.exchange.catalogue.xml_tree import DECLARATION, add, as_text, root

PAGE = 100
_NAMESPACE = "http://www.openarchives.org/OAI/2.0/"
_FORMATS: dict[str, tuple[str, str, Callable[[Entry], Element]]] = {
    "oai_dc": (dublin_core.SCHEMA, dublin_core.NAMESPACE, dublin_core.dublin_core),
    "pbcore": (pbcore.SCHEMA, pbcore.NAMESPACE, pbcore.pbcore_document),
}
_SALT = "oai-pmh token, version 1"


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
