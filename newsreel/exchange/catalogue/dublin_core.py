"""Simple Dublin Core, which every OAI-PMH repository must offer."""

from xml.etree.ElementTree import Element

from newsreel.exchange.catalogue.entries import Entry
from newsreel.exchange.xml import add, root

NAMESPACE = "http://www.openarchives.org/OAI/2.0/oai_dc/"
SCHEMA = "http://www.openarchives.org/OAI/2.0/oai_dc.xsd"


def dublin_core(entry: Entry) -> Element:
    recording = entry.recording

    def values(meaning: str) -> list[str]:
        return [value for _, value in entry.details(meaning)]

    others = [f"{name}: {value}" for name, value in entry.details(None)]
    elements = {
        "title": [recording.title],
        "subject": [topic.name for topic in entry.topics],
        "description": [*values("description"), *others, "; ".join(story.title for story in entry.stories)],
        "publisher": [recording.source.name],
        "date": [recording.aired],
        "type": ["MovingImage" if recording.has_video else "Sound"] if recording.is_prepared else [],
        "format": [recording.proxy_type] if entry.is_playable else [],
        "identifier": [entry.link, *values("shelf mark")],
        "language": entry.languages,
        "relation": values("programme"),
        "rights": values("rights"),
    }
    record = root("oai_dc:dc", NAMESPACE, SCHEMA)
    record.set("xmlns:dc", "http://purl.org/dc/elements/1.1/")
    for name, texts in elements.items():
        for text in filter(None, texts):
            add(record, f"dc:{name}", text)
    return record
