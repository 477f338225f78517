"""XML to a tree of elements. No entity is expanded, and no schema or link is followed."""

import codecs
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from leveerisk.contracts.findings import refusal
from leveerisk.readers.sources import Source


class Version(NamedTuple):
    """A file as it is now. A file is parsed once for all its layers, and again when this changes."""

    source: Source
    modified: int
    size: int


class _WithoutDoctype(ElementTree.TreeBuilder):
    def doctype(self, name: str, public_id: str | None, system: str | None) -> None:
        raise ValueError("it has a DOCTYPE, whose entities are not read")


def version_of(source: Source) -> Version:
    """The whole file, whichever of its layers `source` names."""
    status = source.path.stat()
    return Version(Source(source.path, source.label), status.st_mtime_ns, status.st_size)


def parse(content: bytes, label: str) -> Element:
    """The root element, with every tag stripped of its namespace."""
    try:
        # Windows saves text as UTF-16 and leaves its declaration as it was.
        text = content.decode("utf-16") if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else content
        root = ElementTree.fromstring(text.lstrip(), ElementTree.XMLParser(target=_WithoutDoctype()))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise refusal(label, f"it cannot be read as XML: {error}. Download or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
