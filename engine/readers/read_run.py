"""Open a raw file or folder, whatever its format."""

import gzip
import io
import zlib
from dataclasses import replace
from os import PathLike
from pathlib import Path

from engine import limits
from engine.errors import UnknownEncoding, Unreadable, cause_of, patiently
from engine.message import about, concat, say, zh
from engine.readers.agilent.read_agilent_ch import read_agilent_ch, version_of
from engine.readers.agilent.read_agilent_ms import MAGIC, read_agilent_ms
from engine.readers.agilent.read_labels import entry, folder_label, side_text, xml_values
from engine.readers.agilent.read_masshunter import MASSHUNTER_FILES, read_masshunter
from engine.readers.andi.open_netcdf import HDF5_MAGIC
from engine.readers.andi.read_andi import read_andi
from engine.readers.common.checksum import Checksum
from engine.readers.common.contents import Contents, refuse_over
from engine.readers.common.name_foreign import name_foreign_file, name_foreign_folder
from engine.readers.common.run import SCAN, SIM, Run, choose_signal
from engine.readers.common.stamps import iso_time
from engine.readers.mzml.mzml_xml import as_utf8, root_name
from engine.readers.shimadzu.read_gcd import OLE_MAGIC, read_gcd
from engine.readers.text.read_text import is_text_export, read_text
from ions.signals import Signal, Spectra

ACQ_DATA = "acqdata"
GZIP_CHUNK_BYTES = 1 << 22
AGILENT_MS_FILES = {"data.ms": SCAN, "msd1.ms": SCAN, "datasim.ms": SIM}


def read(path: str | PathLike[str]) -> Run:
    """Read an Agilent .D folder, or an ANDI netCDF, mzML, mzXML, Shimadzu .gcd or text file.

    Raises GcquantError, with the file's name and the cause, if it is missing, damaged or of another format.
    """
    return read_run(Path(path), everything=True)


def read_run(path: Path, signal: str | None = None, detector: str | None = None, everything: bool = False) -> Run:
    """As `read`; but of a folder's files only the one is read that `signal` and `detector` choose."""
    name = path.name or str(path)
    try:
        if path.is_dir():
            return _read_folder(path, name, signal, detector, everything)
        contents, digest = _read_file(path)
    except OSError as error:
        raise Unreadable(
            say(f"{name}: it cannot be opened ({cause_of(error)}).", f"{name}：无法打开（{zh(cause_of(error))}）。")
        ) from None
    except Unreadable as error:
        raise Unreadable(about(name, error)) from None
    digests = dict.fromkeys(contents.signals, digest)
    return Run(
        name=name,
        format=contents.format,
        sample_name=contents.sample_name,
        acquired=contents.acquired,
        _signals=contents.signals,
        _sha256=digests,
    )


def parse(data: bytes, name: str) -> Contents:
    """Choose a reader by the first bytes. The name only labels a channel, or helps to word a refusal."""
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith((b"CDF", HDF5_MAGIC)):
        return read_andi(data)
    if data.startswith(MAGIC):
        return read_agilent_ms(data, AGILENT_MS_FILES.get(name.lower()) == SIM)
    if version_of(data) or (name.lower().endswith(".ch") and data[:4].strip(b"\0")):
        return read_agilent_ch(data, Path(name).stem)
    if data.startswith(OLE_MAGIC) and Path(name).suffix.lower() not in (".qgd", ".lcd", ".xls"):
        return read_gcd(data)
    text = as_utf8(data)
    root = root_name(text)
    if root in ("mzML", "indexedmzML", "mzXML"):
        from engine.readers.mzml.read_mzml import read_mzml
        from engine.readers.mzml.read_with_openms import read_with_openms

        try:
            if root == "mzXML":
                return read_with_openms(text, "mzXML", say("it is mzXML", "是 mzXML 文件"))
            return read_mzml(text)
        except UnknownEncoding as error:
            return read_with_openms(text, "mzML", concat(error))
    if not root and is_text_export(data):
        return read_text(data)
    raise Unreadable(name_foreign_file(name, data))


def _gunzip(data: bytes) -> bytes:
    """Unpack a gzip file. A large one is measured first and then read again, so that one past the limit is not held."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            kept, size = [], 0
            while chunk := stream.read(GZIP_CHUNK_BYTES):
                size += len(chunk)
                refuse_over(size, limits.RAW_FILE_BYTES, say("bytes when unpacked", "字节（解压后）"))
                if size <= limits.RAW_FILE_BYTES // 4:
                    kept.append(chunk)
            if size <= limits.RAW_FILE_BYTES // 4:
                return b"".join(kept)
            stream.seek(0)
            return stream.read(size)
    except OSError, EOFError, zlib.error:
        raise Unreadable(
            say("it is a gzip file that is cut short or damaged.", "是不完整或已损坏的 gzip 文件。")
        ) from None


def _bytes_of(path: Path) -> bytes:
    refuse_over(path.stat().st_size, limits.RAW_FILE_BYTES, say("bytes", "字节"))
    if not path.is_file():
        raise Unreadable(say("it is not an ordinary file.", "不是普通文件。"))
    return patiently(path.read_bytes)


def _read_file(path: Path) -> tuple[Contents, Checksum]:
    """A file, or MassHunter's AcqData folder."""
    if not (path.name.lower() == ACQ_DATA and path.is_dir()):
        data = _bytes_of(path)
        digest = Checksum(data)
        return parse(data, path.name), digest
    files = [entry(path, name) for name in MASSHUNTER_FILES]
    if not all(files):
        raise Unreadable(name_foreign_folder(path.parent, {ACQ_DATA}))
    schema, scans, peaks = (_bytes_of(file) for file in files if file)
    contents = read_masshunter(schema, scans, peaks, side_text(path, "contents.xml"), side_text(path, "msts.xml"))
    return contents, Checksum(scans + peaks)


def _read_folder(folder: Path, name: str, signal: str | None, detector: str | None, everything: bool) -> Run:
    entries = sorted(folder.iterdir(), key=lambda entry: (entry.suffix.lower() == ".ch", entry.name.lower()))
    files = {
        AGILENT_MS_FILES.get(entry.name.lower(), entry.stem): entry
        for entry in entries
        if entry.name.lower() in AGILENT_MS_FILES or (entry.suffix.lower() == ".ch" and entry.name[0] != ".")
    }
    if SCAN not in files and SIM not in files:
        masshunter_scans = entry(folder, f"{ACQ_DATA}/msscan.bin")
        if masshunter_scans:
            files = {SCAN: masshunter_scans.parent, **files}
    if not files:
        raise Unreadable(name_foreign_folder(folder, {entry.name.lower() for entry in entries}))
    chosen = None if everything else choose_signal(list(files), signal, detector)
    if chosen:  # a DATA.MS may turn out to hold SIM, so an unmatched name has every file read
        files = {chosen: files[chosen]}
    signals: dict[str, Signal] = {}
    digests: dict[str, Checksum] = {}
    unreadable: dict[str, str] = {}
    files_read: list[Contents] = []
    for key, file in files.items():
        try:
            contents, digest = _read_file(file)
        except (OSError, Unreadable) as error:
            unreadable[key] = about(file.name, concat(cause_of(error), ".") if isinstance(error, OSError) else error)
            continue
        found = contents.signals
        # Beside a DATASIM.MS, DATA.MS holds the scans, however much they look like SIM.
        taken_for_sim = found.get(SIM) if key == SCAN and len(found) == 1 else None
        if isinstance(taken_for_sim, Spectra) and any(entry.name.lower() == "datasim.ms" for entry in entries):
            found = {SCAN: replace(taken_for_sim, selected=False, inferred=False)}
        signals |= found
        digests |= dict.fromkeys(found, digest)
        files_read.append(contents)
    if not files_read:
        raise Unreadable(next(iter(unreadable.values())))
    sample_name = next((read.sample_name for read in files_read if read.sample_name), "") or folder_label(folder).name
    acquired = files_read[0].acquired or iso_time(
        xml_values(side_text(folder, f"{ACQ_DATA}/contents.xml")).get("acquiredtime", "")
    )
    return Run(
        name=name,
        format=files_read[0].format,
        sample_name=sample_name,
        acquired=acquired,
        _signals=signals,
        _sha256=digests,
        _unreadable=unreadable,
    )
