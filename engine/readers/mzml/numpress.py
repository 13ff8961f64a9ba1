"""MS-Numpress decoding (Teleman et al., Mol. Cell. Proteomics 2014, 13, 1537). pymzml 2.6 raises on all three kinds."""

import struct

import numpy as np
from numpy.typing import NDArray

from engine.errors import Unreadable
from engine.message import say
from peakpick.arrays import Floats, Ints
from peakpick.kernel import kernel

DAMAGED = say("one of its numpress arrays is damaged.", "其中一个 numpress 数组已损坏。")


@kernel
def _half_byte_integers(data: NDArray[np.uint8], out: Ints) -> int:
    """Each integer is a half-byte that counts its leading 0 or F digits, and then its other digits, lowest first.

    `out` has room for two to a byte. Returns how many there were, or -1 if the data ends within one.
    """
    position, end, count = 0, 2 * len(data), 0
    while position < end:
        head = (data[position // 2] >> (4 - 4 * (position % 2))) & 0xF
        position += 1
        if head == 0 and position == end:  # padding
            break
        digits = 8 - head if head <= 8 else 16 - head
        if position + digits > end:
            return -1
        value = 0 if head <= 8 else -1 << (4 * digits)
        for k in range(digits):
            value |= int((data[position // 2] >> (4 - 4 * (position % 2))) & 0xF) << (4 * k)
            position += 1
        out[count] = value - (1 << 32) if value >= 1 << 31 else value
        count += 1
    return count


def _integers(data: bytes) -> Ints:
    out = np.empty(2 * len(data), np.int64)
    count = _half_byte_integers(np.frombuffer(data, np.uint8), out)
    if count < 0:
        raise Unreadable(DAMAGED)
    return out[:count]


def _fixed_point(data: bytes) -> float:
    scale = struct.unpack_from(">d", data)[0] if len(data) >= 8 else -1.0
    if not (scale > 0 or len(data) == 8):
        raise Unreadable(DAMAGED)
    return scale


def decode_linear(data: bytes) -> Floats:
    """Two values in full, and then each one's departure from the line through the two before."""
    scale = _fixed_point(data)
    if len(data) < 16 and len(data) % 4:
        raise Unreadable(DAMAGED)
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    if len(first) < 2:
        return first / scale
    steps = np.cumsum(np.concatenate(([first[1] - first[0]], _integers(data[16:]))))
    return np.cumsum(np.concatenate((first[:1], steps))) / scale


def decode_pic(data: bytes) -> Floats:
    """Positive integers."""
    return (_integers(data) & 0xFFFFFFFF).astype(np.float64)


def decode_slof(data: bytes) -> Floats:
    """Logarithms in 16 bits."""
    scale = _fixed_point(data)
    if len(data) % 2:
        raise Unreadable(DAMAGED)
    return np.exp(np.frombuffer(data[8:], "<u2") / scale) - 1
