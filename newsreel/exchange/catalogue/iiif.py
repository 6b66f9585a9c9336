"""A recording as a IIIF Presentation 3 manifest: one canvas, its captions, and a range for each story."""

from datetime import UTC
from html import escape
from typing import Any

from newsreel.exchange.catalogue.entries import Entry
from stories.models import Story

CONTEXT = "http://iiif.io/api/presentation/3/context.json"
_UNMEASURED_PICTURE = {"width": 640, "height": 360}  # a canvas for video needs some shape

Resource = dict[str, Any]


def iiif_manifest(entry: Entry) -> Resource:
    """The recording's length must be known."""
    recording, here = entry.recording, entry.url("iiif-manifest")
    facts = [["Source", recording.source.name], ["Aired", recording.aired], *recording.details]
    manifest: Resource = {
        "@context": CONTEXT,
        "id": here,
        "type": "Manifest",
        "label": _text(recording.title),
        "metadata": [{"label": _text(name), "value": _not_html(value)} for name, value in facts if value],
        "homepage": [
            {"id": entry.link, "type": "Text", "label": _text(recording.title), "format": "text/html"}
        ],
        "seeAlso": [
            {
                "id": entry.url("pbcore"),
                "type": "Dataset",
                "label": _text("PBCore"),
                "format": "application/xml",
            }
        ],
        "items": [_canvas(entry)],
    }
    for _, description in entry.details("description")[:1]:
        manifest["summary"] = _not_html(description)
    for name, rights in entry.details("rights")[:1]:
        manifest["requiredStatement"] = {"label": _text(name), "value": _not_html(rights)}
    if recording.aired_at:
        manifest["navDate"] = f"{recording.aired_at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    if ranges := [_range(entry, story) for story in entry.stories if story.start < (recording.duration or 0)]:
        label = _text("Stories", "en")
        manifest["structures"] = [
            {"id": _part(entry, "stories"), "type": "Range", "label": label, "items": ranges}
        ]
    return manifest


def _canvas(entry: Entry) -> Resource:
    recording = entry.recording
    extent: Resource = {"duration": recording.duration}
    if recording.has_video:
        extent |= (
            {"width": recording.width, "height": recording.height} if recording.width else _UNMEASURED_PICTURE
        )
    kind = "Video" if recording.has_video else "Sound"
    media = {"id": entry.url("iiif-media"), "type": kind, "format": recording.proxy_type, **extent}
    canvas = {
        "id": _part(entry, "canvas"),
        "type": "Canvas",
        "label": _text(recording.title),
        **extent,
        "items": [_page(entry, "painting", [media] if entry.is_playable else [])],
    }
    if entry.languages:
        captions = {
            "id": entry.url("iiif-captions"),
            "type": "Text",
            "format": "text/vtt",
            "label": _text("Captions", "en"),
            "language": entry.languages[0],
        }
        canvas["annotations"] = [_page(entry, "supplementing", [captions])]
    return canvas


def _page(entry: Entry, motivation: str, bodies: list[Resource]) -> Resource:
    annotations = [
        {
            "id": _part(entry, f"{motivation}/{number}"),
            "type": "Annotation",
            "motivation": motivation,
            "body": body,
            "target": _part(entry, "canvas"),
        }
        for number, body in enumerate(bodies, 1)
    ]
    return {"id": _part(entry, motivation), "type": "AnnotationPage", "items": annotations}


def _range(entry: Entry, story: Story) -> Resource:
    end = min(story.end, entry.recording.duration or 0)
    return {
        "id": _part(entry, f"stories/{story.start:.2f}"),
        "type": "Range",
        "label": _text(story.title, story.language),
        **({"summary": _not_html(story.summary, story.language)} if story.summary else {}),
        "items": [{"id": f"{_part(entry, 'canvas')}#t={story.start:.2f},{end:.2f}", "type": "Canvas"}],
    }


def _part(entry: Entry, name: str) -> str:
    return f"{entry.url('iiif-manifest').rpartition('/')[0]}/{name}"


def _text(text: str, language: str = "") -> dict[str, list[str]]:
    return {language or "none": [text]}


def _not_html(text: str, language: str = "") -> dict[str, list[str]]:
    """For the values that a viewer may read as HTML."""
    return _text(f"<span>{escape(text)}</span>" if "<" in text else text, language)
