"""The spectra of a plain mzML file, without an XML parser.

One kernel walks the tags of the spectrum list. It knows only the usual way of writing them, and gives up at anything
else: a comment, a reference to a group of terms, another compression, a count that does not hold. The general reader
then takes the whole file, and is also the one to name any damage.
"""

import re
from dataclasses import dataclass
from itertools import pairwise, repeat

import deflate
import numpy as np
import pybase64
from numpy.typing import NDArray

from engine import limits
from peakpick.arrays import Floats, Ints
from peakpick.kernel import kernel

Bytes = NDArray[np.uint8]

# A row for each spectrum: its length, where its time stands, and where and how each of its two arrays is stored.
LENGTH, TIME_FROM, TIME_TO, PER_MINUTE, SELECTED, MZ, INTENSITY = 0, 1, 2, 3, 4, 5, 9
FROM, TO, WIDTH, PACKED = 0, 1, 2, 3
COLUMNS = 13
# What the latest tag's attributes gave, and what is known of the array that is being read.
TAG_TERM, TAG_VALUE_FROM, TAG_VALUE_TO, TAG_UNIT, TAG_LENGTH = range(5)
ARRAY_COLUMN, ARRAY_WIDTH, ARRAY_PACKED, ARRAY_TEXT_LENGTH = range(4)
# The digits of accessions in the PSI-MS vocabulary and in the Unit Ontology.
MS_MZ_ARRAY, MS_INTENSITY_ARRAY = 1000514, 1000515
MS_FLOAT_32, MS_FLOAT_64 = 1000521, 1000523
MS_ZLIB, MS_NO_COMPRESSION = 1000574, 1000576
MS_START_TIME, MS_SIM_SPECTRUM, MS_LEVEL = 1000016, 1000582, 1000511
UO_SECOND, UO_MINUTE = 10, 31
MOST_ATTRIBUTES = 10
EMPTY_ZLIB = b"eJwDAAAAAAE="
SHORTEST_SPECTRUM = 400  # bytes
_INDEX_ENTRIES = re.compile(rb'(?:<offset idRef="[ !#-%\'-;=-~]*+">[0-9]*+</offset>[ \t\r\n]*+)++')
_LIST_TAG = re.compile(rb"<spectrumList(?: [^<>]*[^/<>])?>")


def _key(name: str) -> int:
    """The hash that the kernel makes of a name."""
    key = 0
    for byte in name.encode():
        key = (key * 131 + byte) & 0xFFFFFFFFFFFF
    return key


SPECTRUM_LIST, SPECTRUM, SCAN, ARRAY = map(_key, ("spectrumList", "spectrum", "scan", "binaryDataArray"))
BINARY, TERM, USER_TERM = map(_key, ("binary", "cvParam", "userParam"))
ACCESSION, VALUE, UNIT, NAMESPACE = map(_key, ("accession", "value", "unitAccession", "xmlns"))
DEFAULT_LENGTH, OWN_LENGTH, ENCODED_LENGTH = map(_key, ("defaultArrayLength", "arrayLength", "encodedLength"))
_PATHS = (
    "spectrumList/spectrum/binaryDataArrayList/binaryDataArray/binary",
    "spectrum/scanList/scan/scanWindowList/scanWindow",
    "spectrum/precursorList/precursor/isolationWindow",
    "precursor/selectedIonList/selectedIon",
    "precursor/activation",
)
NESTING = np.array([pair for path in _PATHS for pair in pairwise(map(_key, path.split("/")))])
OPEN, CLOSE, SLASH, QUOTE, EQUALS, COLON, SPACE = b'<>/"=: '
LETTER_M, LETTER_S, LETTER_U, LETTER_O = b"MSUO"
LOWER_A, DIGIT_0, DIGIT_9, TAB, LINE_FEED, RETURN = b"a09\t\n\r"
LOWER_CASE_BIT = 32
PLAIN_TEXT = np.array([32 <= byte < 127 and byte not in b'"<&' for byte in range(256)])


@dataclass(frozen=True)
class StoredScans:
    """Spectra as they stand in the file, not yet checked or ordered."""

    time_min: Floats
    counts: Ints
    selected: NDArray[np.bool_]
    mz: NDArray[np.floating]
    intensity: NDArray[np.floating]


@kernel
def _name(data: Bytes, i: int) -> tuple[int, int]:
    """The hash of the letters from i on, and where they end."""
    key = 0
    while i < len(data) and np.uint8((data[np.uint64(i)] | LOWER_CASE_BIT) - LOWER_A) < 26:
        key = (key * 131 + data[np.uint64(i)]) & 0xFFFFFFFFFFFF
        i += 1
    return key, i


@kernel
def _integer(data: Bytes, start: int, end: int) -> int:
    """The number written in a checked stretch, or -1."""
    number = 0
    for i in range(start, end):
        if not DIGIT_0 <= data[i] <= DIGIT_9:
            return -1
        number = 10 * number + data[i] - DIGIT_0
    return number if 0 < end - start < 12 else -1


@kernel
def _term_number(data: Bytes, start: int, end: int, first: int, second: int) -> int:
    """The digits of an accession such as MS:1000016, if it starts with these two letters; otherwise -1."""
    fits = end - start == 10 and data[start] == first and data[start + 1] == second and data[start + 2] == COLON
    return _integer(data, start + 3, end) if fits else -1


@kernel
def _may_hold(parent: int, tag: int) -> bool:
    """Whether an element is one that plain files have in that place."""
    if tag in (TERM, USER_TERM):
        return parent != SPECTRUM_LIST and parent != BINARY
    for k in range(len(NESTING)):  # noqa: SIM110
        if NESTING[k, 0] == parent and NESTING[k, 1] == tag:
            return True
    return False


@kernel
def _after_space(data: Bytes, i: int) -> int:
    while i < len(data) and (data[np.uint64(i)] == SPACE or data[np.uint64(i)] in (TAB, LINE_FEED, RETURN)):
        i += 1
    return i


@kernel
def _attributes(data: Bytes, i: int, length_key: int, seen: Ints, keys: Ints) -> int:
    """Read a tag's attributes into `seen`. Returns where they end, or -1."""
    n = len(data)
    seen[TAG_TERM] = seen[TAG_VALUE_FROM] = seen[TAG_VALUE_TO] = seen[TAG_UNIT] = seen[TAG_LENGTH] = -1
    for count in range(len(keys)):
        before, i = i, _after_space(data, i)
        if i + 2 >= n:
            return -1
        if data[i] == CLOSE or data[i] == SLASH:
            return i
        spaced = i > before
        key, i = _name(data, i)
        if not spaced or key in (0, OWN_LENGTH, NAMESPACE) or i + 2 >= n or data[i] != EQUALS or data[i + 1] != QUOTE:
            return -1
        keys[count] = key
        for other in range(count):
            if keys[other] == key:
                return -1
        start = i = i + 2
        while i < n and PLAIN_TEXT[data[np.uint64(i)]]:
            i += 1
        if i >= n or data[i] != QUOTE:
            return -1
        if key == ACCESSION:
            seen[TAG_TERM] = _term_number(data, start, i, LETTER_M, LETTER_S)
        elif key == VALUE:
            seen[TAG_VALUE_FROM], seen[TAG_VALUE_TO] = start, i
        elif key == UNIT:
            seen[TAG_UNIT] = _term_number(data, start, i, LETTER_U, LETTER_O)
        elif key == length_key:
            seen[TAG_LENGTH] = _integer(data, start, i)
        i += 1
    return -1


@kernel
def _note_term(data: Bytes, parent: int, seen: Ints, row: Ints, array: Ints) -> bool:
    """Record a cvParam in the spectrum's row, or in `array`. False if it is not understood."""
    term = seen[TAG_TERM]
    if parent == ARRAY:
        if term in (MS_MZ_ARRAY, MS_INTENSITY_ARRAY) and array[ARRAY_COLUMN] < 0:
            array[ARRAY_COLUMN] = MZ if term == MS_MZ_ARRAY else INTENSITY
        elif term in (MS_FLOAT_32, MS_FLOAT_64) and array[ARRAY_WIDTH] < 0:
            array[ARRAY_WIDTH] = 4 if term == MS_FLOAT_32 else 8
        elif term in (MS_ZLIB, MS_NO_COMPRESSION) and array[ARRAY_PACKED] < 0:
            array[ARRAY_PACKED] = term == MS_ZLIB
        else:
            return False
    elif parent == SCAN and term == MS_START_TIME:
        if row[TIME_FROM] >= 0 or seen[TAG_UNIT] not in (UO_SECOND, UO_MINUTE):
            return False
        row[TIME_FROM], row[TIME_TO] = seen[TAG_VALUE_FROM], seen[TAG_VALUE_TO]
        row[PER_MINUTE] = 60 if seen[TAG_UNIT] == UO_SECOND else 1
    elif parent == SPECTRUM and term == MS_SIM_SPECTRUM:
        row[SELECTED] = 1
    elif parent == SPECTRUM and term == MS_LEVEL:
        return _integer(data, seen[TAG_VALUE_FROM], seen[TAG_VALUE_TO]) == 1
    return True


@kernel
def _walk(data: Bytes, i: int, rows: Ints) -> tuple[int, int]:
    """Fill a row for each spectrum. Returns their number and where the list's closing tag starts, or (-1, 0)."""
    n, count, depth = len(data), 0, 0
    parents, seen, array = np.empty(limits.XML_DEPTH // 2, np.int64), np.empty(5, np.int64), np.full(4, -1)
    keys = np.empty(MOST_ATTRIBUTES, np.int64)
    parents[0] = SPECTRUM_LIST
    while count < len(rows):
        row = rows[count]
        i = _after_space(data, i)
        if i + 2 >= n or data[i] != OPEN:
            break
        tag_at = i
        if data[i + 1] == SLASH:
            tag, i = _name(data, i + 2)
            if i >= n or data[i] != CLOSE or tag != parents[depth]:
                break
            if depth == 0:
                return count, tag_at
            i, depth = i + 1, depth - 1
            if tag == ARRAY and (array[ARRAY_COLUMN] < 0 or row[array[ARRAY_COLUMN] + FROM] < 0):
                break
            if tag == SPECTRUM:
                has_arrays = row[MZ + FROM] >= 0 and row[INTENSITY + FROM] >= 0
                if row[TIME_FROM] < 0 or not ((row[LENGTH] > 0 and has_arrays) or row[LENGTH] == 0):
                    break
                count += 1
            continue
        tag, i = _name(data, i + 1)
        i = _attributes(data, i, DEFAULT_LENGTH if tag == SPECTRUM else ENCODED_LENGTH, seen, keys)
        if i < 0 or not _may_hold(parents[depth], tag):
            break
        closed = data[i] == SLASH
        if closed and (data[i + 1] != CLOSE or tag == SPECTRUM):
            break
        i += 2 if closed else 1
        if tag == TERM:
            if not _note_term(data, parents[depth], seen, row, array):
                break
        elif tag == SPECTRUM:
            for column in range(COLUMNS):
                row[column] = -1
            row[LENGTH] = seen[TAG_LENGTH]
        elif tag == ARRAY:
            if closed:
                break
            array[ARRAY_COLUMN] = array[ARRAY_WIDTH] = array[ARRAY_PACKED] = -1
            array[ARRAY_TEXT_LENGTH] = seen[TAG_LENGTH]
        elif tag == BINARY:
            at = array[ARRAY_COLUMN]
            if min(at, array[ARRAY_WIDTH], array[ARRAY_PACKED], array[ARRAY_TEXT_LENGTH]) < 0 or row[at + FROM] >= 0:
                break
            row[at + FROM], row[at + WIDTH], row[at + PACKED] = i, array[ARRAY_WIDTH], array[ARRAY_PACKED]
            i += 0 if closed else array[ARRAY_TEXT_LENGTH]  # the text is checked as it is decoded
            row[at + TO] = i
        if not closed:
            depth += 1
            if depth == len(parents):
                break
            parents[depth] = tag
    return -1, 0


def _decode(data: bytes, lengths: Ints, stored: Ints) -> NDArray[np.floating]:
    """One kind of array from every spectrum, joined. Raises ValueError at anything unexpected."""
    for start, end, _, is_packed in stored[lengths == 0].tolist():
        text = data[start:end]
        if text and not (is_packed and text == EMPTY_ZLIB):
            raise ValueError
    lengths, stored = lengths[lengths > 0], stored[lengths > 0]
    if len(stored) == 0 or (stored[:, [WIDTH, PACKED]] != stored[0, [WIDTH, PACKED]]).any():
        raise ValueError
    width, packed = stored[0, WIDTH], stored[0, PACKED]
    sizes = (lengths * width).tolist()
    texts = map(data.__getitem__, map(slice, stored[:, FROM].tolist(), stored[:, TO].tolist(), strict=True))
    pieces = map(pybase64.b64decode, texts, repeat(None), repeat(True))  # strictly
    arrays = list(map(deflate.zlib_decompress, pieces, sizes, strict=False) if packed else pieces)
    if list(map(len, arrays)) != sizes:
        raise ValueError
    return np.frombuffer(bytearray().join(arrays), f"<f{width}")


def split_spectra(data: bytes) -> tuple[StoredScans, bytes] | None:
    """The spectra, and the document without them or their index; None if in any doubt."""
    tag = _LIST_TAG.match(data, max(data.find(b"<spectrumList"), 0))
    if (
        not tag
        or b"<!" in data[: tag.start()]
        or b"<?" in data[1 : tag.start()]
        or b"<spectrum " in data[: tag.start()]
    ):
        return None
    rows = np.empty((min(len(data) // SHORTEST_SPECTRUM, limits.SPECTRA) + 1, COLUMNS), np.int64)
    count, end = _walk(np.frombuffer(data, np.uint8), tag.end(), rows)
    rows = rows[: max(count, 0)]
    lengths = rows[:, LENGTH]
    if count <= 0 or lengths.sum() > limits.POINTS:
        return None
    try:
        written_times = [float(data[start:stop]) for start, stop in rows[:, [TIME_FROM, TIME_TO]].tolist()]
        times = np.array(written_times) / rows[:, PER_MINUTE]
        mz, intensity = (_decode(data, lengths, rows[:, at : at + 4]) for at in (MZ, INTENSITY))
    except ValueError, deflate.DeflateError:
        return None
    rest = data[end:]
    if b"<spectrum" in rest:
        return None
    if b"<!" not in rest:
        rest = _INDEX_ENTRIES.sub(b"<offset/>", rest)
    scans = StoredScans(
        time_min=times, counts=lengths.copy(), selected=rows[:, SELECTED] == 1, mz=mz, intensity=intensity
    )
    return scans, data[: tag.end()] + rest
