"""Builds XML in which any text is safe. Names carry their prefix, and `xmlns` is a plain attribute."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from newsreel.exchange.xml_text import xml_text

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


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
