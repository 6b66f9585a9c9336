"""PBCore 2.1. The schema fixes the order of the elements."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from langcodes import Language

from newsreel.exchange.catalogue.entries import Entry
from newsreel.exchange.xml import DECLARATION, add, as_text, root
from stories.models import Story, Topic

NAMESPACE = "http://www.pbcore.org/PBCore/PBCoreNamespace.html"
SCHEMA = "https://raw.githubusercontent.com/WGBH/PBCore_2.1/master/pbcore-2.1.xsd"


def pbcore_collection(entries: Iterable[Entry]) -> Iterator[str]:
    yield f'{DECLARATION}<pbcoreCollection xmlns="{NAMESPACE}">\n'
    yield from (as_text(pbcore_document(entry)) for entry in entries)
    yield "</pbcoreCollection>\n"


def pbcore_document(entry: Entry) -> Element:
    recording = entry.recording
    document = root("pbcoreDescriptionDocument", NAMESPACE, SCHEMA)
    add(document, "pbcoreAssetType", "Program")
    if recording.aired:
        add(document, "pbcoreAssetDate", recording.aired, dateType="broadcast")
    add(document, "pbcoreIdentifier", entry.link, source="Newsreel")
    for name, value in entry.details("shelf mark"):
        add(document, "pbcoreIdentifier", value, source=name)
    add(document, "pbcoreTitle", recording.title)
    for _, value in entry.details("programme"):
        add(document, "pbcoreTitle", value, titleType="Series")
    _add_subjects(document, entry.topics)
    for description in [value for _, value in entry.details("description")] or [""]:
        add(document, "pbcoreDescription", description)
    add(add(document, "pbcorePublisher"), "publisher", recording.source.name)
    for _, value in entry.details("rights"):
        add(add(document, "pbcoreRightsSummary"), "rightsSummary", value)
    _add_original(document, entry)
    if entry.is_playable:
        _add_proxy(document, entry)
    for name, value in entry.details(None):
        add(document, "pbcoreAnnotation", value, annotationType=name)
    for story in entry.stories:
        _add_part(document, entry, story)
    return document


def _add_subjects(parent: Element, topics: Iterable[Topic]) -> None:
    for topic in topics:
        standard = {"source": "IPTC Media Topics", "ref": topic.uri} if topic.is_standard else {}
        add(parent, "pbcoreSubject", topic.name, subjectType="topic", **standard)


def _add_original(document: Element, entry: Entry) -> None:
    recording = entry.recording
    original = add(document, "pbcoreInstantiation")
    add(original, "instantiationIdentifier", recording.file_name or recording.title, source="File name")
    if not recording.is_on_air:
        add(original, "instantiationIdentifier", recording.sha256, source="SHA-256")
    add(original, "instantiationLocation", "No longer held" if recording.original_expired_at else entry.site)
    _add_properties(original, entry, "Original", recording.size)


def _add_proxy(document: Element, entry: Entry) -> None:
    proxy = add(document, "pbcoreInstantiation")
    add(proxy, "instantiationIdentifier", entry.url("media"), source="Newsreel")
    add(proxy, "instantiationDigital", entry.recording.proxy_type)
    add(proxy, "instantiationLocation", entry.url("media"))
    _add_properties(proxy, entry, "Proxy", entry.recording.proxy_size)


def _add_properties(instantiation: Element, entry: Entry, generation: str, size: int) -> None:
    recording = entry.recording
    if recording.is_prepared:  # until then, it is not known
        add(instantiation, "instantiationMediaType", "Moving Image" if recording.has_video else "Sound")
    add(instantiation, "instantiationGenerations", generation)
    if size:
        add(instantiation, "instantiationFileSize", size, unitsOfMeasure="byte")
    if recording.duration:
        add(instantiation, "instantiationDuration", _time_code(recording.duration))
    for code in dict.fromkeys(filter(None, map(_three_letters, entry.languages))):
        add(instantiation, "instantiationLanguage", code)


def _add_part(document: Element, entry: Entry, story: Story) -> None:
    part = add(document, "pbcorePart", startTime=_time_code(story.start), endTime=_time_code(story.end))
    add(part, "pbcoreAssetType", "Segment")
    add(part, "pbcoreIdentifier", entry.site + story.get_absolute_url(), source="Newsreel")
    add(part, "pbcoreTitle", story.title)
    _add_subjects(part, story.topic_list)
    add(part, "pbcoreDescription", story.summary)


def _time_code(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


def _three_letters(tag: str) -> str | None:
    try:
        return Language.get(tag).to_alpha3(variant="B")
    except (LookupError, ValueError):
        return None
