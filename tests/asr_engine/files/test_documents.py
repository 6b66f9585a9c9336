import zipfile

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from asr_engine.files import documents
from asr_engine.lm.text.paragraphs import read_paragraphs
from asr_engine.records import FormatError


def test_a_word_file_gives_its_paragraphs_and_cells_with_changes_accepted(tmp_path):
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = "Page 1"
    changed = document.add_paragraph("Österreich wählt ")
    for tag, inner, words in (("del", "delText", "nie."), ("ins", "t", "heute.")):
        changed._p.append(
            parse_xml(f"<w:{tag} {nsdecls('w')}><w:r><w:{inner}>{words}</w:{inner}></w:r></w:{tag}>")
        )
    for cell, words in zip(
        document.add_table(1, 2).rows[0].cells, ("Вести дана.", "東京です。"), strict=True
    ):
        cell.text = words
    document.save(tmp_path / "SCRIPT")
    assert list(read_paragraphs(tmp_path / "SCRIPT")) == [
        "Österreich wählt heute.",
        "Вести дана.",
        "東京です。",
    ]


@pytest.mark.parametrize(
    ("content", "paragraphs"),
    [
        (
            rb"\ansicpg1252 {\info{\title No}}W\'e4hlt {\b heute}{\deleted\revauthdel1 nie}.\par Ja.",
            ["Wählt heute.", "Ja."],
        ),
        (" Večer je.".encode(), ["Večer je."]),
        (b"\\ansicpg1250 Ve\xe8er je.", ["Večer je."]),
        (rb"{\fonttbl{\f0\fcharset204 Arial;}}\f0\'c2\'e5\'f1\'f2\'e8.", ["Вести."]),
        (rb"{\fonttbl{\f0\fcharset128 Gothic;}}\f0\'93\'8c\'8b\'9e\uc1\u-10174?\u-8265?", ["東京𠮷"]),
        (rb"\trowd\cellx90 One.\cell Two.\cell\row", ["One.", "Two."]),
    ],
)
def test_an_rtf_file_is_read_in_its_code_pages(tmp_path, content, paragraphs):
    (path := tmp_path / "script.doc").write_bytes(b"{\\rtf1\\ansi" + content + b"}\r\n")
    assert list(read_paragraphs(path)) == paragraphs


def test_a_document_that_cannot_be_read_whole_is_refused_with_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "MAX_BYTES", 100)
    with zipfile.ZipFile(tmp_path / "limit", "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("word/document.xml", " " * 101)
    (tmp_path / "cut short").write_bytes(rb"{\rtf1 Good eve")
    (tmp_path / "Save it as").write_bytes(b"\xd0\xcf\x11\xe0")
    for cause in ("limit", "cut short", "Save it as"):
        with pytest.raises(FormatError, match=f": .*{cause}"):
            list(read_paragraphs(tmp_path / cause))
