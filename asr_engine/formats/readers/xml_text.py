"""XML from people's files, with no entities and a limit to nesting."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from asr_engine.records import FormatError

_MAX_DEPTH = 100
_DECLARATION = re.compile(r"\A\s*<\?xml[^<>]*\?>")


def parse_xml(text: str) -> Element:
    """Names lose their namespaces, which differ from one edition of a format to the next."""
    try:
        root: Element = fromstring(_DECLARATION.sub("", text))  # it is decoded already
    except DefusedXmlException:
        raise FormatError("it declares XML entities, which are not read.") from None
    except ParseError as error:
        raise FormatError(f"not valid XML: {error}.") from None
    level = [root]
    for _ in range(_MAX_DEPTH):
        for element in level:
            element.tag = _local(element.tag)
            element.attrib = {_local(name): value for name, value in element.attrib.items()}
        level = [child for element in level for child in element]
    if level:
        raise FormatError(f"its elements nest deeper than the limit of {_MAX_DEPTH}.")
    return root


def _local(name: str) -> str:
    return name.rpartition("}")[2]
