"""The binary arrays of one mzML spectrum or chromatogram.

An array is little-endian numbers, perhaps compressed with zlib or MS-Numpress, as base64 text. Its cvParams say what
it holds and how it is stored, by their accessions in the PSI-MS vocabulary.
"""

import binascii
import re
import zlib
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import UnknownEncoding, Unreadable
from engine.message import say, zh
from engine.readers.common.contents import refuse_over
from engine.readers.mzml.numpress import decode_linear, decode_pic, decode_slof

MZ, INTENSITY, TIME = "MS:1000514", "MS:1000515", "MS:1000595"
ZLIB, PLAIN = "MS:1000574", "MS:1000576"
NUMBER_TYPES = {
    "MS:1000521": "32-bit float",
    "MS:1000523": "64-bit float",
    "MS:1000519": "32-bit integer",
    "MS:1000522": "64-bit integer",
}
NUMPRESS = {"MS:1002312": decode_linear, "MS:1002313": decode_pic, "MS:1002314": decode_slof}
NUMPRESS_THEN_ZLIB = {"MS:1002746": decode_linear, "MS:1002747": decode_pic, "MS:1002748": decode_slof}
OBO_VERSION = "1.1.0"  # small, and shipped with pymzml, which would download any version that it lacks
HARMLESS_TEXT = 4096  # zlib expands 1,032 times at most, so this much text cannot exhaust memory
DAMAGED = say("one of its arrays is damaged.", "其中一个数组已损坏。")
_SPACE = re.compile(r"\s+")

Terms = dict[str, Element]


def terms_of(element: Element, groups: dict[str, Terms]) -> Terms:
    """An element's own cvParams by accession, with those of the groups that it refers to."""
    terms: Terms = {}
    for child in element:
        if child.tag == "cvParam":
            terms[child.get("accession", "")] = child
        elif child.tag == "referenceableParamGroupRef":
            terms.update(groups.get(child.get("ref", ""), {}))
    return terms


def arrays_of(owner: Element, groups: dict[str, Terms]) -> dict[str, tuple[Element, Terms]]:
    """The m/z, intensity and time arrays that an element has, not yet decoded."""
    found = {}
    for array in owner.iter("binaryDataArray"):
        terms = terms_of(array, groups)
        found.update({kind: (array, terms) for kind in (MZ, INTENSITY, TIME) if kind in terms})
    return found


def declared_length(owner: Element, array: Element | None = None) -> int:
    """The number of values that an array is said to have."""
    text = owner.get("defaultArrayLength", "")
    if array is not None:
        text = array.get("arrayLength") or text
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise Unreadable(say("one of its arrays does not give its length.", "其中一个数组未给出长度。"))
    refuse_over(int(text), limits.POINTS, say("points", "个数据点"))
    return int(text)


def decode(owner: Element, array: Element, terms: Terms) -> NDArray[Any]:
    """The values of an array, which must be as many as declared."""
    length = declared_length(owner, array)
    text = _SPACE.sub("", array.findtext("binary") or "")
    try:
        values = _decode_text(text, terms, length) if text else np.zeros(0, np.float32)
    except ValueError, zlib.error:
        raise Unreadable(DAMAGED) from None
    if len(values) != length:
        raise Unreadable(
            say(
                f"one of its arrays has {len(values)} values where it declares {length}; the file is damaged.",
                f"其中一个数组有 {len(values)} 个值，而声明为 {length} 个，文件已损坏。",
            )
        )
    return values


def _decode_text(text: str, terms: Terms, length: int) -> NDArray[Any]:
    packed = binascii.a2b_base64(text, strict_mode=True)
    for accession, unpack in (NUMPRESS | NUMPRESS_THEN_ZLIB).items():
        if accession in terms:
            if ZLIB in terms or accession in NUMPRESS_THEN_ZLIB:
                packed = _inflate(packed, length)
            if len(packed) > 5 * length + 16:  # at most nine half-bytes for each value, after the head
                raise Unreadable(DAMAGED)
            with np.errstate(all="ignore"):
                return unpack(packed)
    number_type = next((accession for accession in NUMBER_TYPES if accession in terms), None)
    names = [term.get("name", "") for accession, term in terms.items() if accession not in (ZLIB, PLAIN)]
    unknown_compressions = [name for name in names if "compress" in name]
    if unknown_compressions or number_type is None:
        stored_as = (
            unknown_compressions[0] if unknown_compressions else say("an unknown kind of number", "未知的数值类型")
        )
        raise UnknownEncoding(say(f"its arrays are stored as {stored_as}", f"其数组的存储方式为 {zh(stored_as)}"))
    if ZLIB in terms and len(text) > HARMLESS_TEXT:
        _inflate(packed, length)  # pymzml would inflate it without a limit
    return _with_pymzml(text, number_type, ZLIB in terms)


def _inflate(packed: bytes, length: int) -> bytes:
    """Undo zlib, stopping at the most that `length` values can take: eight bytes each, and a numpress head."""
    stream = zlib.decompressobj()
    data = stream.decompress(packed, 8 * length + 32)
    if not stream.eof:
        raise Unreadable(
            say(
                "one of its arrays is damaged, or unpacks to more than it declares.",
                "其中一个数组已损坏，或解压后超出所声明的长度。",
            )
        )
    return data


def _with_pymzml(text: str, number_type: str, compressed: bool) -> NDArray[Any]:
    """pymzml goes by the names of terms, which writers misspell; so it is handed them spelt as it expects."""
    from pymzml.spec import Spectrum

    spectrum = Element("spectrum")
    array = SubElement(SubElement(spectrum, "binaryDataArrayList"), "binaryDataArray")
    SubElement(array, "cvParam", accession=INTENSITY, name="intensity array")
    SubElement(array, "cvParam", accession=number_type, name=NUMBER_TYPES[number_type])
    if compressed:
        SubElement(array, "cvParam", accession=ZLIB, name="zlib compression")
    SubElement(array, "binary").text = text
    return np.asarray(Spectrum(spectrum, obo_version=OBO_VERSION).i)
