"""Batches for timing: a few standards, and one sample under as many names as are wanted."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyopenms

import gcquant
from engine.readers.common.run import signal_of
from engine.simulate.simulate import simulate
from engine.simulate.write_andi import andi_bytes
from ions.signals import Spectra

REAL_SAMPLE = "SDCK20191015-9.D"
REAL_STANDARDS = {f"Nonpolar-{k}-n.D": level for k, level in enumerate((2, 4, 10, 20), 1)}


@dataclass(frozen=True)
class Workload:
    """The standards, the sample in each format, and a tune run."""

    folder: Path
    standards: dict[Path, float]
    samples: dict[str, Path]
    tune: Path
    description: str

    def batch(self, sample: Path, count: int) -> Path:
        """A folder with the standards and `count` links to a sample."""
        folder = self.folder / f"{sample.name}-{count}"
        if not folder.exists():
            folder.mkdir()
            rows = {path.name: (path, f"cal,{level},") for path, level in self.standards.items()}
            rows |= {f"S{k}{sample.suffix}": (sample, "sample,,90") for k in range(count)}
            for name, (source, _) in rows.items():
                shutil.copytree(source, folder / name, copy_function=os.link) if source.is_dir() else os.link(
                    source, folder / name
                )
            lines = ["file,type,level,dry_matter_pct", *(f"{name},{cells}" for name, (_, cells) in rows.items())]
            (folder / "samples.csv").write_text("\n".join(lines))
        return folder


def _write_mzml(spectra: Spectra, path: Path) -> None:
    """By pyOpenMS, so that the file is not of gcquant's making: indexed, zlib, 64-bit masses and 32-bit intensities."""
    experiment, file = pyopenms.MSExperiment(), pyopenms.MzMLFile()
    for time_min, start, end in zip(spectra.time_min, spectra.offsets, spectra.offsets[1:], strict=False):
        spectrum = pyopenms.MSSpectrum()
        spectrum.setRT(60 * float(time_min))
        spectrum.setMSLevel(1)
        spectrum.set_peaks((spectra.mz[start:end].astype(np.float64).round(2), spectra.intensity[start:end]))
        experiment.addSpectrum(spectrum)
    options = file.getOptions()
    options.setCompression(True)
    file.setOptions(options)
    file.store(str(path), experiment)


def _longer(spectra: Spectra, times: int) -> Spectra:
    length_min = spectra.time_min[-1] - 2 * spectra.time_min[0] + spectra.time_min[1]
    offsets = np.concatenate(([0], np.cumsum(np.tile(np.diff(spectra.offsets), times))))
    time_min = np.concatenate([spectra.time_min + k * length_min for k in range(times)])
    return Spectra(time_min, offsets, np.tile(spectra.mz, times), np.tile(spectra.intensity, times))


def make_workload(folder: Path, data: Path | None) -> Workload:
    """From the real sequence if it is there, and otherwise from the simulator."""
    simulate(gcquant.load_method("hj805"), folder / "simulated", samples=1)
    if data:
        for name in (*REAL_STANDARDS, REAL_SAMPLE):
            (folder / name).mkdir()
            shutil.copyfile(data / "lab-sequence" / name / "DATA.MS", folder / name / "DATA.MS")
        standards, source = (
            {folder / name: float(level) for name, level in REAL_STANDARDS.items()},
            folder / REAL_SAMPLE,
        )
    else:
        standards = {
            folder / "simulated" / f"CAL{k}.cdf": float(level) for k, level in enumerate((2, 5, 10, 20, 40), 1)
        }
        source = folder / "simulated" / "S01.cdf"
    _, spectra = signal_of(gcquant.read(source))
    assert isinstance(spectra, Spectra)
    samples = {"mzML": folder / "sample.mzML", "netCDF": folder / "sample.cdf"} | (
        {"Agilent .D": source} if data else {}
    )
    _write_mzml(spectra, samples["mzML"])
    samples["netCDF"].write_bytes(andi_bytes(spectra, "sample", None))
    (folder / "long.cdf").write_bytes(andi_bytes(_longer(spectra, 10), "long", None))
    description = f"{'real' if data else 'simulated'}, {len(spectra.time_min):,} scans, {len(spectra.mz):,} points"
    return Workload(folder, standards, samples, folder / "simulated" / "TUNE1.cdf", description)
