"""Builds XML in which any text is safe. Names carry their prefix, and `xmlns` is a plain attribute."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def root(name: str, namespace: str, schema: str) -> Element:
    prefix = name.rpartition(":")[0]
    declarations = {
        f"xmlns:{prefix}".rstrip(":"): namespace,
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:schemaLocation": f"{namespace} {schema}",
    }
    return Element(name, declarations)


def add(parent: Element, name: str, text: object = None, /, **attributes: str) -> Element:
    child = SubElement(
        parent, name, {key: _NOT_XML.sub("", value) for key, value in attributes.items() if value}
    )
    child.text = None if text is None else _NOT_XML.sub("", str(text))
    return child


def as_text(element: Element) -> str:
    indent(element, " ")
    return tostring(element, encoding="unicode") + "\n"
