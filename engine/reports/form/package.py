"""An .xlsx file as a zip of parts. A part that is not changed is written back byte for byte."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from lxml import etree

from engine import limits
from engine.message import say

type Element = Any  # of lxml, which ships no types
CONTENT_TYPES = "[Content_Types].xml"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # how an .xls, a WPS .et and an encrypted workbook begin


class FormError(Exception):
    """A form that cannot be filled. `place` is a sheet or cell, and is empty for the workbook as a whole."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause)
        self.place = place


def damaged(detail: str) -> FormError:
    """The error for XML that no spreadsheet program would have written."""
    detail = detail[:80]
    return FormError(
        say(f"it cannot be read as an .xlsx workbook ({detail}).", f"无法作为 .xlsx 工作簿读取（{detail}）。")
    )


def too_large() -> FormError:
    """The error for a form that is past one of the limits."""
    return FormError(say("it is larger than a form may be.", "超出了模板的大小上限。"))


def whole_number(text: str | None) -> int:
    """A row number or an index in the XML."""
    if text is None or not re.fullmatch(r"[0-9]{1,10}", text.strip()):
        raise damaged(repr(text))
    return int(text)


def tag_of(element: Element) -> str:
    """An element's name without its namespace, which differs between the strict and the usual kind of .xlsx."""
    return str(element.tag).rpartition("}")[2]


def add_child(parent: Element, tag: str) -> Element:
    """A new last child, in its parent's namespace."""
    return etree.SubElement(parent, parent.tag.removesuffix(tag_of(parent)) + tag)


@dataclass(frozen=True)
class Link:
    """A relationship from one part to another. `kind` is the last word of its type, such as "table"."""

    id: str
    kind: str
    part: str


class Package:
    """The parts of one workbook. Their names are compared without regard to case, as Excel does."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(_COMPOUND_FILE):
            raise FormError(
                say(
                    "it is an .xls or .et file, or has a password to open. Save it as .xlsx, without one.",
                    "该文件为 .xls 或 .et 格式，或设有打开密码。请另存为无密码的 .xlsx。",
                )
            )
        self._names: dict[str, str] = {}
        self._contents: dict[str, bytes] = {}
        self._roots: dict[str, Element] = {}
        self._as_parsed: dict[str, bytes] = {}
        for name, content in _unzipped(data):
            if _key(name) in self._names:
                raise damaged(name)
            self._names[_key(name)] = name
            self._contents[_key(name)] = content

    def read(self, part: str) -> bytes:
        """A part as it was saved."""
        if _key(part) not in self._contents:
            raise damaged(part)
        return self._contents[_key(part)]

    def write(self, part: str, content: bytes) -> None:
        """Replace a part that is not handled as XML."""
        self._contents[_key(part)] = content

    def xml(self, part: str) -> Element:
        """The root of a part. Whatever is changed under it is saved."""
        key = _key(part)
        if key not in self._roots:
            try:
                root = etree.fromstring(self.read(part), etree.XMLParser(resolve_entities=False, no_network=True))
            except etree.XMLSyntaxError:
                raise damaged(part) from None
            if root.getroottree().docinfo.doctype:
                raise damaged(part)
            self._roots[key] = root
            self._as_parsed[key] = _serialised(root)
        return self._roots[key]

    def links(self, part: str) -> list[Link]:
        """The parts that this one refers to. Those of the package itself are under the empty name."""
        if _key(_links_part(part)) not in self._contents:
            return []
        links = []
        for entry in self.xml(_links_part(part)).iterfind("{*}Relationship"):
            if entry.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), entry.get("Target", "")))
                kind = entry.get("Type", "").rpartition("/")[2]
                links.append(Link(id=entry.get("Id", ""), kind=kind, part=target.lstrip("/")))
        return links

    def linked(self, part: str, *kinds: str) -> list[str]:
        """The parts of some kinds that this one refers to, each once. A link that leads nowhere is passed over."""
        parts = [link.part for link in self.links(part) if link.kind in kinds and _key(link.part) in self._contents]
        return list(dict.fromkeys(parts))

    def remove_linked(self, part: str, kind: str) -> None:
        """Take out the parts of a kind, with every mention of them."""
        for link in self.links(part):
            if link.kind != kind:
                continue
            self._contents.pop(_key(link.part), None)
            for entry in self.xml(_links_part(part)).findall("{*}Relationship"):
                if entry.get("Id") == link.id:
                    entry.getparent().remove(entry)
            for entry in self.xml(CONTENT_TYPES).findall("{*}Override"):
                if _key(entry.get("PartName", "")) == _key(link.part):
                    entry.getparent().remove(entry)

    def to_bytes(self) -> bytes:
        """The workbook, without the time of saving, so that the same results give the same bytes."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for key, content in self._contents.items():
                if key in self._roots:
                    serialised = _serialised(self._roots[key])
                    if serialised != self._as_parsed[key]:
                        content = serialised
                archive.writestr(zipfile.ZipInfo(self._names[key]), content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def _unzipped(data: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) <= limits.FORM_UNPACKED_BYTES:
                return [(entry.filename, archive.read(entry)) for entry in archive.infolist()]
    except Exception:  # a damaged archive fails in many ways
        raise FormError(say("it cannot be read as an .xlsx workbook.", "无法作为 .xlsx 工作簿读取。")) from None
    raise too_large()


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _serialised(root: Element) -> bytes:
    return bytes(etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8", standalone=True))
