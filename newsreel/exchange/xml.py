"""Builds XML in which any text is safe. Names carry their prefix, and `xmlns` is a plain attribute."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def root(name: str, namespace: str, schema: str) -> Element:
    prefix = name.rpartition(":")[0]
    declarations = {
        f"xmlns:{prefix}".rstrip(":"): namespace,
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:schemaLocation": f"{namespace} {schema}",
    }
    return Element(name, declarations)


def add(parent: Element, name: str, text: object = None, /, **attributes: str) -> Element:
    child = SubElement(parent, name, {key: xml_text(value, "") for key, value in attributes.items() if value})
    child.text = None if text is None else xml_text(str(text), "")
    return child


def as_text(element: Element) -> str:
    indent(element, " ")
    return tostring(element, encoding="unicode") + "\n"


def xml_text(text: str, gap: str = " ") -> str:
    """With `gap` for each character that XML has no way to write. Word's and Excel's files are XML too."""
    return _UNWRITABLE.sub(gap, text)
