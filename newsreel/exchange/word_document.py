"""A transcript as a Word document: a heading for each story, and a paragraph for each turn."""

import io
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

from asr_engine.languages import language_for
from asr_engine.public import marked_text
from asr_engine.records import Segment, Story, Transcript
from newsreel.exchange.xml import xml_text

_LONGEST_PARAGRAPH_S = 60.0


def write_docx(transcript: Transcript, title: str, facts: Sequence[str]) -> bytes:
    import docx
    from docx.shared import Mm, Pt, RGBColor

    document = docx.Document()
    document.sections[0].page_width, document.sections[0].page_height = Mm(210), Mm(297)
    properties = document.core_properties
    properties.title, properties.author, properties.comments = xml_text(title)[:255], "", ""
    document.add_heading(xml_text(title), 0)
    document.add_paragraph(xml_text(" · ".join(facts)), "Subtitle")
    # One paragraph stays at the end: to append, python-docx would search the whole body each time.
    end, heading, told = document.add_paragraph(), document.styles["Heading 1"], None
    for story, segments in _paragraphs(transcript):
        if story is not told and story and story.title:
            end.insert_paragraph_before(xml_text(story.title), heading)
        told, paragraph = story, end.insert_paragraph_before()
        seconds = int(segments[0].start)
        clock = paragraph.add_run(f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}  ").font
        clock.size, clock.color.rgb = Pt(9), RGBColor(0x59, 0x59, 0x59)
        if segments[0].speaker:
            paragraph.add_run(xml_text(f"{segments[0].speaker}: ")).bold = True
        _add_speech(paragraph, segments)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _paragraphs(transcript: Transcript) -> Iterator[tuple[Story | None, list[Segment]]]:
    starts = [story.start for story in transcript.stories[1:]]
    told: Story | None = None
    run: list[Segment] = []
    for segment in filter(marked_text, transcript.segments):
        middle = (segment.start + segment.end) / 2
        story = transcript.stories[bisect_right(starts, middle)] if transcript.stories else None
        if run and (
            (story, segment.speaker, segment.language) != (told, run[0].speaker, run[0].language)
            or segment.start - run[0].start > _LONGEST_PARAGRAPH_S
        ):
            yield told, run
            run = []
        told = story
        run.append(segment)
    if run:
        yield told, run


def _add_speech(paragraph: Any, segments: list[Segment]) -> None:
    """The language tells Word which font and which dictionary to use."""
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    tag = segments[0].language
    is_spaced = language_for(tag or "en").spaced
    run = paragraph.add_run(xml_text((" " if is_spaced else "").join(map(marked_text, segments))))
    if tag:
        language = OxmlElement("w:lang", {qn("w:val" if is_spaced else "w:eastAsia"): tag})
        run.element.get_or_add_rPr().append(language)
