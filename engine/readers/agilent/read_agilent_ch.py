"""Agilent .ch detector channels: versions 8, 30, 81, 130, 179 and 181.

The layouts are those published by the chromConverter and rainbow projects. rainbow-api is not used because it spaces
version 181's times by the file's size, which holds only when no value is compressed, and reads the end mark as a point.
"""

import struct

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import Unreadable
from engine.readers.agilent.read_agilent_ms import short_text
from engine.readers.common.contents import Contents, make_channel, refuse_over
from engine.readers.common.stamps import agilent_time
from peakpick.arrays import Floats
from peakpick.kernel import kernel

VERSIONS = {b"8", b"30", b"81", b"130", b"179", b"181"}
WIDE_HEADER = {b"130", b"179", b"181"}  # text in UTF-16, and everything further in
SEGMENTED = {b"8", b"30", b"130"}
BLOCK = 512
DATA_BLOCK_AT, COUNT_AT, TIMES_AT = 0x108, 0x116, 0x11A
CUT_SHORT = "it is cut short or damaged."


@kernel
def _second_differences(words: NDArray[np.int16], out: Floats) -> int:
    """Versions 81 and 181. Returns the number of values, or -1 if the file ends within one."""
    i = count = value = slope = 0
    while i < len(words):
        if words[i] != 0x7FFF:
            slope += words[i]
            value += slope
            i += 1
        elif i + 4 > len(words):
            return -1
        else:
            value = (int(words[i + 1]) << 32) + ((int(words[i + 2]) & 0xFFFF) << 16) + (int(words[i + 3]) & 0xFFFF)
            slope = 0
            i += 4
        out[count] = value
        count += 1
    return count


@kernel
def _segments(words: NDArray[np.int16], out: Floats) -> int:
    """Versions 8, 30 and 130: counted segments of differences, and then a zero. Returns as above."""
    i = count = value = 0
    while i < len(words) and words[i] >> 8 == 0x10:
        length = words[i] & 0xFF
        i += 1
        for _ in range(length):
            if i >= len(words) or (words[i] == -0x8000 and i + 3 > len(words)):
                return -1
            if words[i] == -0x8000:
                value = (int(words[i + 1]) << 16) + (int(words[i + 2]) & 0xFFFF)
                i += 3
            else:
                value += words[i]
                i += 1
            out[count] = value
            count += 1
    return count if i < len(words) and words[i] == 0 else -1


def version_of(data: bytes) -> bytes | None:
    """The version, if these are the first bytes of a .ch file that can be read."""
    version = data[1 : 1 + data[0]] if data else b""
    return version if version in VERSIONS else None


def _wide_text(data: bytes, at: int) -> str:
    return data[at + 1 : at + 1 + 2 * data[at]].decode("utf-16-le", "replace").strip("\0 ")


def _values(data: bytes, version: bytes, start: int) -> Floats:
    (counted,) = struct.unpack_from(">I", data, COUNT_AT)  # points or 512-byte blocks, by the software that wrote it
    blocks_fit = counted <= len(data) // BLOCK + 1
    if version == b"179":
        stored = (len(data) - start) // 8
        if (len(data) - start) % 8 or not (counted == stored or blocks_fit):
            raise Unreadable(CUT_SHORT)
        return np.frombuffer(data, "<f8", stored, start)
    refuse_over((len(data) - start) // 8, limits.CHANNEL_POINTS, "points in a channel")
    words = np.frombuffer(data, ">i2", (len(data) - start) // 2, start).astype(np.int16)
    out = np.empty(len(words))
    count = (_segments if version in SEGMENTED else _second_differences)(words, out)
    if count < 0 or (version not in SEGMENTED and not blocks_fit and count < counted):
        raise Unreadable(CUT_SHORT)
    if version == b"181":
        if not data.endswith(b"\0\0") or data.endswith(bytes(BLOCK)):
            raise Unreadable(CUT_SHORT)
        count -= 1  # the end mark
    return out[:count]


def read_agilent_ch(data: bytes, name: str) -> Contents:
    """One channel, to be called `name`."""
    version = version_of(data)
    if version is None:
        raise Unreadable("it is not a .ch file of a known version (8, 30, 81, 130, 179, 181); export it as AIA netCDF.")
    wide = version in WIDE_HEADER
    header_bytes = 0x1800 if wide else 0x400
    if len(data) <= header_bytes:
        raise Unreadable("it is cut short within its header.")
    start = header_bytes if wide else (struct.unpack_from(">I", data, DATA_BLOCK_AT)[0] - 1) * BLOCK
    if not header_bytes <= start < len(data):
        raise Unreadable(CUT_SHORT)
    first_ms, last_ms = struct.unpack_from(">ii" if version in SEGMENTED else ">ff", data, TIMES_AT)
    offset, scale = struct.unpack_from(">dd", data, 0x1274 if wide else 0x27C)
    if not (first_ms < last_ms < np.inf and np.isfinite(first_ms) and scale > 0):
        raise Unreadable("its header gives no run time or no scale: the run is unfinished, or the file is damaged.")
    with np.errstate(all="ignore"):
        values = _values(data, version, start) * scale + (offset if version != b"130" and np.isfinite(offset) else 0.0)
    channel = make_channel(np.linspace(first_ms, last_ms, len(values)) / 60_000, values)
    sample, date = (
        (_wide_text(data, at) for at in (0x35A, 0x957)) if wide else (short_text(data, at) for at in (0x18, 0xB2))
    )
    return Contents("Agilent ChemStation", {name: channel}, sample, agilent_time(date))
