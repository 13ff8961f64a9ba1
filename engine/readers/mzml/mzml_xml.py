"""XML from strangers: a stream of elements, within limits."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from engine import limits
from engine.errors import Unreadable
from engine.readers.common.contents import refuse_over

CHUNK_BYTES = 1 << 18
PROLOGUE_BYTES = 1 << 16
RECORDS = {"spectrum", "chromatogram", "scan", "offset"}  # may repeat without limit, and are dropped once yielded
_ENCODING = re.compile(rb"<\?xml[^>]*?encoding=[\"']([\w.-]+)[\"'][^>]*>")
_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:[\w.-]+:)?([\w.-]+|!)", re.DOTALL)


def as_utf8(data: bytes) -> bytes:
    """Expat reads few encodings, and Chinese Windows writes others."""
    if data.startswith(b"\xef\xbb\xbf"):
        return data[3:]
    declared = _ENCODING.match(data)
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else declared[1].decode().lower() if declared else ""
    if encoding in ("", "utf-8", "iso-8859-1", "us-ascii"):
        return data
    try:
        text = data.decode(encoding).encode()
    except (LookupError, ValueError):
        raise Unreadable(f"it is not text in the encoding that it claims ({encoding}).") from None
    return text[match.end() :] if (match := _ENCODING.match(text)) else text


def root_name(data: bytes) -> str:
    """The first element's name, or "" if this is not XML. Entities, which mzML never uses, are refused."""
    match = _ROOT.match(data[:PROLOGUE_BYTES])
    if match and match[1] == b"!":
        raise Unreadable("it is XML or HTML with a document type or entities, which no chromatogram has.")
    return match[1].decode() if match else ""


def finished_elements(data: bytes) -> Iterator[Element]:
    """Each element as it closes, with its namespace taken off. Records are emptied afterwards."""
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    open_elements: list[tuple[Element, int]] = []
    held = silent_bytes = 0
    try:
        for at in range(0, len(data), CHUNK_BYTES):
            parser.feed(data[at : at + CHUNK_BYTES])
            silent_bytes += CHUNK_BYTES
            refuse_over(silent_bytes, limits.XML_TEXT_BYTES, "bytes within one XML element")
            for event, element in parser.read_events():  # type: ignore[misc]
                assert isinstance(element, Element)
                silent_bytes = 0
                if event == "start":
                    open_elements.append((element, held))
                    held += 1
                    if held > limits.XML_ELEMENTS or len(open_elements) > limits.XML_DEPTH:
                        refuse_over(len(open_elements), limits.XML_DEPTH, "levels of XML")
                        refuse_over(held, limits.XML_ELEMENTS, "XML elements besides its spectra")
                    continue
                element.tag = element.tag.rpartition("}")[2]
                yield element
                held_before = open_elements.pop()[1]
                if element.tag in RECORDS and open_elements and not open_elements[-1][0].tag.endswith("scanList"):
                    held = held_before
                    element.clear()
                    open_elements[-1][0].remove(element)
        parser.close()
    except (ParseError, LookupError, ValueError) as error:
        ended = open_elements and getattr(error, "code", 0) in (3, 5, 6)  # expat: the input ran out
        raise Unreadable("it is cut short." if ended else f"its XML is damaged ({error}).") from None
