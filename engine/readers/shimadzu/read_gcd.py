"""Shimadzu .gcd, from GCsolution and LabSolutions: an OLE container with a stream of doubles for each channel.

A channel's stream has a 24-byte head, with the sampling period in ms and the number of points as little-endian
integers at byte 4, and then a double for each point. "2D Data Item" gives each channel's name (DSN), delay (DLT) and
scale (CF) as XML, and "File Property" describes the sample. The container is Microsoft's [MS-CFB].
"""

import io
import re
import struct
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from engine.errors import Unreadable
from engine.message import concat, join, say
from engine.readers.common.contents import Contents, make_channel
from engine.readers.common.label import Label, set_fields
from engine.readers.common.name_foreign import SHIMADZU_GC
from engine.readers.common.run import SCAN, SIM
from engine.readers.common.stamps import YEARS, decode_label
from ions.signals import Signal

OLE_MAGIC = b"\xd0\xcf\x11\xe0"
RAW = "LSS Raw Data"  # the storage that holds the channels
HEAD_BYTES = 24
MOST_CHANNELS = 16  # far more than a GC has detectors
INTERNAL_STANDARDS = 32  # the file has an amount for so many
SMALLEST_SECTOR = 512
SMALLEST_FILE_BYTES = 3 * SMALLEST_SECTOR  # a header, an allocation table and a directory
SECTOR_BYTES = {b"\x09\0\x06\0": 512, b"\x0c\0\x06\0": 4096}  # by the header's bytes 30 to 33
SECTOR_COUNTS_AT = (44, 64, 72)  # the lengths of the three allocation tables
DIRECTORY_AT = 48  # the number of the directory's first sector
SIZE_IN_ENTRY_AT = 120
FILETIME_START, FILETIME_TICKS_PER_S = datetime(1601, 1, 1, tzinfo=UTC), 10**7  # how Windows counts time
DAMAGED = join((say("it is a Shimadzu file that is cut short or damaged.", "该岛津文件不完整或已损坏。"), SHIMADZU_GC))


def _sizes_fit(data: bytes) -> bool:
    """Whether the container's own counts fit in the file. olefile would follow them however large they were."""
    sector_bytes = SECTOR_BYTES.get(data[30:34])
    if len(data) < SMALLEST_FILE_BYTES or sector_bytes is None:
        return False
    if any(struct.unpack_from("<I", data, at)[0] > len(data) // SMALLEST_SECTOR for at in SECTOR_COUNTS_AT):
        return False
    # The directory's first entry gives the size of the stream that holds all the small ones.
    (directory_sector,) = struct.unpack_from("<I", data, DIRECTORY_AT)
    size_at = (directory_sector + 1) * sector_bytes + SIZE_IN_ENTRY_AT
    size_bytes = 4 if sector_bytes == SMALLEST_SECTOR else 8
    return int.from_bytes(data[size_at : size_at + size_bytes], "little") <= len(data)


def _streams(data: bytes, names: Sequence[str]) -> dict[str, bytes]:
    """Those of the named streams that the file has."""
    import olefile

    if not _sizes_fit(data):
        raise Unreadable(DAMAGED)
    try:
        with olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_INCORRECT) as file:
            present = [name for name in names if file.exists(name)]
            if any(file.get_size(name) > len(data) for name in present):
                raise Unreadable(DAMAGED)
            return {name: file.openstream(name).read() for name in present}
    except Exception:  # olefile reports damage through many types
        raise Unreadable(DAMAGED) from None


def _value(xml: bytes, tag: str) -> bytes:
    match = re.search(rf"<{tag}>([^<]*)<".encode(), xml)
    return match[1] if match else b""


def _text(xml: bytes, tag: str) -> str:
    """Text is stored as the hexadecimal of its bytes."""
    match = re.fullmatch(rb"@StoX@((?:[0-9A-Fa-f]{2})*)", _value(xml, tag))
    return decode_label(bytes.fromhex(match[1].decode())) if match else ""


def _double(xml: bytes, tag: str, default: float) -> float:
    match = re.fullmatch(rb"[0-9A-Fa-f]{16}", _value(xml, tag))
    return struct.unpack("<d", bytes.fromhex(match[0].decode()))[0] if match else default


def _acquired(properties: bytes) -> datetime | None:
    """The instant is exact. The zone is stored without summer time."""
    zone = re.match(r"([+-])(\d\d)\D?(\d\d)", _text(properties, "szLocGMTDiffGenDateTime"))
    try:
        low, high = (int(_value(properties, f"dw{half}DateTime")) & 0xFFFFFFFF for half in ("Low", "High"))
        time = FILETIME_START + timedelta(seconds=(high << 32 | low) // FILETIME_TICKS_PER_S)
        if time.year not in YEARS:
            return None
        if zone is None:
            return time
        offset = timedelta(hours=int(zone[2]), minutes=int(zone[3]))
        if zone[1] == "-":
            offset = -offset
        return time.astimezone(timezone(offset, "local"))
    except ValueError, OverflowError:
        return None


def _factor(xml: bytes, tag: str) -> str:
    """A number is stored as the hexadecimal of a float's bits, or as a plain 1."""
    stored = re.fullmatch(rb"@FtoX@([0-9A-Fa-f]{1,8})", _value(xml, tag))
    bits = int(stored[1], 16) if stored else 0
    number = 1.0 if bits == 1 else struct.unpack(">f", bits.to_bytes(4))[0]
    return f"{number:g}" if 1e-6 < number < 1e9 else ""


def gcd_label(data: bytes) -> Label:
    """What the file's properties say of the run."""
    xml = _streams(data, ["File Property"]).get("File Property", b"")
    factors = [("Sample Amount", _factor(xml, "smpl_amount"))]
    factors += [(f"ISTD Amount {k}", _factor(xml, f"is_amount{k}")) for k in range(1, INTERNAL_STANDARDS + 1)]
    level, method = _value(xml, "level").decode("latin-1"), re.split(r"[\\/]", _text(xml, "methodfile"))[-1]
    return Label(
        name=_text(xml, "smpl_name"),
        type=_text(xml, "smpl_type"),
        level="" if level == "0" else level,
        dilution=_factor(xml, "dil_factor"),
        instrument=_text(xml, "szInstrumentName"),
        method=method,
        other_factors=set_fields(factors),
    )


def read_gcd(data: bytes) -> Contents:
    """Every channel, in µV."""
    channels = [f"{RAW}/Chromatogram Ch{k}" for k in range(1, MOST_CHANNELS + 1)]
    streams = _streams(data, [*channels, f"{RAW}/2D Data Item", "File Property"])
    items = streams.get(f"{RAW}/2D Data Item", b"").split(b"<DII")[1:]
    signals: dict[str, Signal] = {}
    for k, name in enumerate(channels, 1):
        stream = streams.get(name, b"")
        if len(stream) > HEAD_BYTES:
            step_ms, count = struct.unpack_from("<ii", stream, 4)
            if len(stream) != HEAD_BYTES + 8 * count or step_ms <= 0:
                raise Unreadable(
                    concat(
                        say(
                            "its channel is cut short, or stored in a way that is not known. ",
                            "其通道数据不完整，或存储方式无法识别。",
                        ),
                        SHIMADZU_GC,
                    )
                )
            item = next((item for item in items if f"(Ch{k})".encode() in item), b"")
            with np.errstate(all="ignore"):
                time_min = (_double(item, "DLT", step_ms / 2) + step_ms * np.arange(count)) / 60_000
                values = np.frombuffer(stream, "<f8", count, HEAD_BYTES) * _double(item, "CF", 1.0)
            detector_name = decode_label(_value(item, "DSN"))
            if detector_name.casefold() in ("", SCAN, SIM) or detector_name in signals:
                detector_name = f"Ch{k}"
            signals[detector_name] = make_channel(time_min, values, may_be_empty=bool(signals))
    if not signals:
        raise Unreadable(
            concat(
                say(
                    "it is a Shimadzu or other OLE file with no channel that can be read. ",
                    "该岛津（或其他 OLE）文件中没有可读取的通道。",
                ),
                SHIMADZU_GC,
            )
        )
    properties = streams.get("File Property", b"")
    return Contents(
        format="Shimadzu .gcd",
        signals=signals,
        sample_name=_text(properties, "smpl_name"),
        acquired=_acquired(properties),
    )
