"""Say what a file is, when it is not one that can be read, and how to export it."""

from pathlib import Path

SHIMADZU_MS = "In GCMSsolution or LabSolutions, export it as ANDI (AIA) netCDF."
SHIMADZU_GC = "In GCsolution or LabSolutions, export it as ANDI (AIA) netCDF."
MSCONVERT = "Convert it to mzML with ProteoWizard's msconvert"

BY_SUFFIX = {
    ".qgd": f"a Shimadzu GCMSsolution file (.qgd). {SHIMADZU_MS}",
    ".gcd": f"a Shimadzu GCsolution file (.gcd). {SHIMADZU_GC}",
    ".lcd": f"a Shimadzu LabSolutions file (.lcd). {SHIMADZU_GC}",
    ".raw": f"a Thermo, Waters or PerkinElmer .raw file. {MSCONVERT}, or export it as ANDI netCDF.",
    ".sms": "a Varian ion trap file (.sms). Export it as ANDI netCDF.",
    ".dx": "an Agilent OpenLab CDS file (.dx). Export it as AIA netCDF.",
    ".wiff": f"a SCIEX file (.wiff). {MSCONVERT}.",
}
BY_START = {
    b"\x01\xa1F\0i\0n\0n": f"a Thermo .raw file. {MSCONVERT}, or to ANDI netCDF with Xcalibur's file converter.",
    b"\xd0\xcf\x11\xe0": f"an OLE compound file, as Shimadzu's .qgd and .gcd or Excel's .xls are. {SHIMADZU_MS}",
    b"PK\x03\x04": "a ZIP archive, not a chromatogram. Unpack it first.",
    b"Rar!": "a RAR archive, not a chromatogram. Unpack it first.",
    b"7z\xbc\xaf": "a 7-Zip archive, not a chromatogram. Unpack it first.",
    b"%PDF": "a PDF document, not a chromatogram.",
}


def name_foreign_file(name: str, data: bytes) -> str:
    """The cause, for a file that no reader took."""
    if not data:
        return "it is empty."
    if not data[:4096].strip(b"\0"):
        return "it is filled with zeros, as after a failed copy."
    suffix = Path(name).suffix.lower()
    by_start = next((what for start, what in BY_START.items() if data.startswith(start)), None)
    what = by_start if by_start and "Thermo" in by_start else BY_SUFFIX.get(suffix) or by_start
    return f"it is {what}" if what else "it is not a format that gcquant reads (ANDI netCDF, mzML, mzXML, Agilent .D)."


def name_foreign_folder(folder: Path, names: set[str]) -> str:
    """The cause, for a folder without Agilent signal files. `names` are its entries in lower case."""
    if "acqdata" in names:
        return (
            "it is a MassHunter folder without data.ms. Translate it with Agilent's GC/MS Translator, have the "
            f"acquisition software write both formats, or: {MSCONVERT}."
        )
    if folder.suffix.lower() == ".raw":
        return f"it is a Waters .raw folder. {MSCONVERT}."
    return "it is a folder with no DATA.MS, DATASIM.MS or .ch file."
