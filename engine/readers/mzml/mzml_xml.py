"""Read XML as a stream of elements, within limits on its depth and size, since a file may be damaged or hostile."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers.expat import errors as expat_errors

from engine import limits
from engine.errors import Unreadable
from engine.message import say
from engine.readers.common.contents import refuse_over
from engine.text import decode_text

CHUNK_BYTES = 1 << 18
PROLOGUE_BYTES = 1 << 16
RECORDS = {"spectrum", "chromatogram", "scan", "offset"}  # may repeat without limit, and are dropped once yielded
HEADER_BYTES = 1 << 20
_INPUT_RAN_OUT = {
    expat_errors.codes[expat_errors.XML_ERROR_NO_ELEMENTS],
    expat_errors.codes[expat_errors.XML_ERROR_UNCLOSED_TOKEN],
    expat_errors.codes[expat_errors.XML_ERROR_PARTIAL_CHAR],
}
_BODY = re.compile(rb"<(?:spectrumList|chromatogramList|scan )")
_ENCODING = re.compile(rb"<\?xml[^>]*?encoding=[\"']([\w.-]+)[\"'][^>]*>")
_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:[\w.-]+:)?([\w.-]+|!)", re.DOTALL)


def as_utf8(data: bytes) -> bytes:
    """Expat reads few encodings, and Chinese Windows writes others."""
    if data.startswith(b"\xef\xbb\xbf"):
        return _with_header_in_utf8(data[3:])
    declared = _ENCODING.match(data)
    encoding = "utf-8"
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        encoding = "utf-16"
    elif declared:
        encoding = declared[1].decode().lower()
    if encoding == "iso-8859-1":
        return data
    if encoding in ("utf-8", "us-ascii"):
        return _with_header_in_utf8(data) if data.startswith(b"<") else data
    try:
        text = data.decode(encoding).encode()
    except LookupError, ValueError:
        raise Unreadable(
            say(
                f"it is not text in the encoding that it claims ({encoding}).",
                f"内容与其声明的编码（{encoding}）不符。",
            )
        ) from None
    declaration = _ENCODING.match(text)  # it names the old encoding, so it is dropped
    return text[declaration.end() :] if declaration else text


def _with_header_in_utf8(data: bytes) -> bytes:
    """Converters copy paths into the header in the computer's code page, whatever the file declares."""
    body = _BODY.search(data, 0, HEADER_BYTES)
    head = data[: body.start()] if body else b""
    try:
        head.decode()
    except UnicodeDecodeError:
        return re.sub(rb'[^"<>]+', _piece_as_utf8, head) + data[len(head) :]
    return data


def _piece_as_utf8(match: re.Match[bytes]) -> bytes:
    piece = match[0]
    return piece if piece.isascii() else decode_text(piece)[0].encode()


def unescaped(id_: str) -> str:
    """An XML id cannot start with a digit or hold a space, so converters write those as _x0032_."""
    return re.sub(
        r"_x([0-9A-Ca-cEeFf][0-9A-Fa-f]{3}|[Dd][0-7][0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), id_
    )


def root_name(data: bytes) -> str:
    """The first element's name, or "" if this is not XML. Entities, which mzML never uses, are refused."""
    match = _ROOT.match(data[:PROLOGUE_BYTES])
    if match and match[1] == b"!":
        raise Unreadable(
            say(
                "it is XML or HTML with a document type or entities, which no chromatogram has.",
                "是带有文档类型或实体的 XML 或 HTML，不是色谱数据。",
            )
        )
    return match[1].decode() if match else ""


def finished_elements(data: bytes) -> Iterator[Element]:
    """Each element as it closes, with its namespace taken off. Records are emptied afterwards."""
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    open_elements: list[tuple[Element, int]] = []
    elements_held = bytes_since_tag = 0
    try:
        for at in range(0, len(data), CHUNK_BYTES):
            parser.feed(data[at : at + CHUNK_BYTES])
            bytes_since_tag += CHUNK_BYTES
            refuse_over(
                bytes_since_tag, limits.XML_TEXT_BYTES, say("bytes within one XML element", "字节（单个 XML 元素内）")
            )
            for event, element in parser.read_events():  # type: ignore[misc]
                assert isinstance(element, Element)
                bytes_since_tag = 0
                if event == "start":
                    open_elements.append((element, elements_held))
                    elements_held += 1
                    if elements_held > limits.XML_ELEMENTS or len(open_elements) > limits.XML_DEPTH:
                        refuse_over(len(open_elements), limits.XML_DEPTH, say("levels of XML", "层 XML 嵌套"))
                        refuse_over(
                            elements_held,
                            limits.XML_ELEMENTS,
                            say("XML elements besides its spectra", "个谱图之外的 XML 元素"),
                        )
                    continue
                element.tag = element.tag.rpartition("}")[2]
                yield element
                held_before = open_elements.pop()[1]
                if element.tag in RECORDS and open_elements and not open_elements[-1][0].tag.endswith("scanList"):
                    elements_held = held_before
                    element.clear()
                    open_elements[-1][0].remove(element)
        parser.close()
    except (ParseError, LookupError, ValueError) as error:
        if open_elements and isinstance(error, ParseError) and error.code in _INPUT_RAN_OUT:
            raise Unreadable(say("it is cut short.", "文件不完整。")) from None
        raise Unreadable(say(f"its XML is damaged ({error}).", f"其 XML 已损坏（{error}）。")) from None
