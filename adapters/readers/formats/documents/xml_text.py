"""Parse XML within the limits. No entity is expanded, and nothing is fetched."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from iht_plugin import InputError

from ...tables.limits import check_nesting, check_rows
from .entry import Entry

# The text is already decoded, so what its declaration says of the encoding no longer holds.
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: Entry
    children: list["Element"] = field(default_factory=list)
    pieces_of_text: list[str] = field(default_factory=list)

    def find(self, *tags: str) -> list["Element"]:
        """The elements that this path of tags leads to."""
        found = [self]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def texts(self) -> Entry:
        """The text of each child, by its tag."""
        texts = {child.tag: "".join(child.pieces_of_text).strip() for child in self.children}
        return Entry(self.attributes.place, texts)


def parse_xml(path: Path, text: str) -> Element:
    """The root element."""
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    # Counted first, since a parsed element takes a hundred times the memory of `<a/>`.
    check_rows(path, text.count("<") - text.count("</"))
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = create_parser(forbid_dtd=True)
    builder = _TreeBuilder(path, parser)
    parser.setContentHandler(builder)
    try:
        parser.feed(text)
        parser.close()
    except SAXParseException as error:
        raise InputError(
            f"{path}, line {error.getLineNumber()}: {error.getMessage()}. "
            "The file is cut off or is not valid XML."
        ) from None
    except DefusedXmlException:
        raise InputError(
            f"{path}, line {parser.getLineNumber()}: a DOCTYPE is refused, since its entities "
            "could inflate the file or read other files. Remove it."
        ) from None
    return builder.top.children[0]


class _TreeBuilder(ContentHandler):
    def __init__(self, path: Path, locator: Locator) -> None:
        super().__init__()
        self.path, self.locator = str(path), locator
        self.top = Element("", Entry(self.path, {}))
        self.open = [self.top]

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        check_nesting(self.path, len(self.open))
        place = f"{self.path}, line {self.locator.getLineNumber()}"
        element = Element(name, Entry(place, dict(attrs.items())))
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if not self.open[-1].children:
            self.open[-1].pieces_of_text.append(content)
