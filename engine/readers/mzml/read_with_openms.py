"""mzXML, and mzML in an encoding that the general reader does not know, through pyOpenMS."""

import tempfile
from pathlib import Path

import numpy as np

from engine import limits
from engine.errors import Unreadable
from engine.readers.common.contents import Contents, make_spectra, name_spectra, refuse_over
from engine.readers.common.stamps import iso_time
from engine.readers.mzml.mzml_xml import finished_elements


def read_with_openms(data: bytes, kind: str, why: str) -> Contents:
    """`kind` is "mzML" or "mzXML"; `why` starts the message for those who have not installed pyOpenMS."""
    try:
        import pyopenms
    except ImportError:
        raise Unreadable(f"{why}, which needs the openms extra (pyOpenMS). Or convert it to plain mzML.") from None
    declared = 0
    for element in finished_elements(data):  # applies the limits, which pyOpenMS does not have
        count = element.get("peaksCount") or (element.tag == "spectrum" and element.get("defaultArrayLength")) or ""
        declared += int(count) if count.isascii() and count.isdigit() else 0
        refuse_over(declared, limits.POINTS, "points")
    experiment = pyopenms.MSExperiment()
    with tempfile.TemporaryDirectory() as folder:  # it wants a path, and may not open one with Chinese in it
        copy = Path(folder) / f"run.{kind}"
        copy.write_bytes(data)
        try:
            (pyopenms.MzXMLFile() if kind == "mzXML" else pyopenms.MzMLFile()).load(str(copy), experiment)
        except Exception:  # its C++ errors arrive as several types
            raise Unreadable(f"{why}, and pyOpenMS cannot read it.") from None
    if sum(spectrum.size() for spectrum in experiment) != declared:
        raise Unreadable("its spectra do not hold as many points as they declare; the file is damaged.")
    scans = [spectrum for spectrum in experiment if spectrum.getMSLevel() == 1]
    if not scans:
        raise Unreadable(f"{why}, and holds no first-stage mass spectra.")
    mz, intensity = zip(*(spectrum.get_peaks() for spectrum in scans), strict=True)
    time_min = np.array([spectrum.getRT() for spectrum in scans]) / 60
    spectra = make_spectra(time_min, np.array([len(m) for m in mz]), np.concatenate(mz), np.concatenate(intensity))
    acquired = iso_time(str(experiment.getDateTime().get()))
    return Contents(kind, name_spectra(spectra), str(experiment.getSample().getName()), acquired)
