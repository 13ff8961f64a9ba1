"""What a run's header, or the files beside it, say of it. Nothing here is needed, so nothing here fails."""

import gzip
import html
import re
import zlib
from dataclasses import replace
from pathlib import Path

from engine import limits
from engine.errors import Unreadable
from engine.readers.agilent.read_agilent_ch import header_label, version_of
from engine.readers.agilent.read_agilent_ms import HEADER_BYTES, MAGIC
from engine.readers.agilent.read_labels import folder_label, sequence_label
from engine.readers.andi.open_netcdf import HDF5_MAGIC
from engine.readers.andi.read_andi import andi_label
from engine.readers.common.label import Label
from engine.readers.common.stamps import decode_label
from engine.readers.mzml.mzml_xml import unescaped
from engine.readers.shimadzu.read_gcd import OLE_MAGIC, gcd_label
from engine.readers.text.read_text import text_label

HEAD_BYTES = 200_000
WITH_DILUTION = (".gcd", ".txt", ".csv", ".tsv", ".asc")


def read_label(path: Path) -> Label:
    """Without decoding any signal. A file that cannot be read has an empty label."""
    try:
        label = Label()
        files = [path]
        if path.is_dir():
            label = folder_label(path)
            files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".ms", ".ch")]
        if not files:
            return label
        return label.filled_from(replace(_of_file(files[0]), source=files[0].name))
    except OSError, EOFError, zlib.error, Unreadable:
        return Label()


def read_sequence_line(path: Path) -> Label:
    """As `read_label`, but quick: only from the formats that record a dilution, and without the method."""
    try:
        if path.is_dir():
            return sequence_label(path)
    except OSError:
        return Label()
    return read_label(path) if path.suffix.lower() in WITH_DILUTION else Label()


def _of_file(path: Path) -> Label:
    if not path.is_file() or path.stat().st_size > limits.RAW_FILE_BYTES:
        return Label()
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        if head.startswith((b"CDF", HDF5_MAGIC, OLE_MAGIC)):
            data = head + file.read(limits.RAW_FILE_BYTES)
            return gcd_label(data) if head.startswith(OLE_MAGIC) else andi_label(data)
    if head.startswith(MAGIC) or version_of(head):
        return header_label(head) if len(head) >= HEADER_BYTES else Label()
    if named := re.search(rb'<sample [^>]*\bname="([^"]+)"', head):
        return Label(name=unescaped(html.unescape(decode_label(named[1]))))
    return Label() if b"<mzML" in head else text_label(head)
