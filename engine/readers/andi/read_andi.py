"""ANDI (AIA) netCDF: the mass spectrometry template, ASTM E2077, and the chromatography one, ASTM E1947."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import Unreadable
from engine.readers.andi.open_netcdf import Dataset, open_netcdf
from engine.readers.common.contents import (
    Contents,
    make_channel,
    make_spectra,
    name_spectra,
    point_indices,
    refuse_over,
)
from engine.readers.common.run import SCAN, SIM
from engine.readers.common.stamps import andi_time, decode_label
from ions.extract import total_trace
from ions.signals import Spectra
from peakpick.arrays import Ints

ABSENT = -9999  # the templates' mark for a number that was not recorded


def read_andi(data: bytes) -> Contents:
    """Read either template."""
    dataset = open_netcdf(data)
    if "library" in _text(dataset.attributes, "experiment_type").lower():
        raise Unreadable("it is a mass spectral library, not a chromatogram.")
    with np.errstate(all="ignore"):  # damaged numbers are caught when the arrays are checked
        if "mass_values" in dataset.variables:
            return _read_spectra(dataset)
        if "ordinate_values" in dataset.variables:
            return _read_channel(dataset)
    raise Unreadable("it is netCDF, but holds neither mass spectra nor a chromatogram in the ANDI layout.")


def _text(attributes: Mapping[str, Any], *names: str) -> str:
    """The first of these attributes that has any text."""
    for name in names:
        value = attributes.get(name)
        text = decode_label(value) if isinstance(value, bytes) else value.strip() if isinstance(value, str) else ""
        if text:
            return text
    return ""


def _stored(dataset: Dataset, name: str) -> NDArray[Any]:
    if name not in dataset.variables:
        raise Unreadable(f"its variable {name} is missing.")
    values = dataset.variables[name].load()
    if values.dtype.kind not in "iuf" or values.ndim > 1:
        raise Unreadable(f"its variable {name} is not a list of numbers.")
    return values.reshape(-1)


def _values(dataset: Dataset, name: str) -> NDArray[Any]:
    """A variable with its scale factor and offset applied."""
    values, attributes = _stored(dataset, name), dataset.variables[name].attributes
    try:
        scale, offset = (float(np.ravel(attributes.get(k, v))[0]) for k, v in (("scale_factor", 1), ("add_offset", 0)))
    except (ValueError, IndexError):
        raise Unreadable(f"the scale factor of {name} is not a number.") from None
    scale, offset = 1.0 if scale in (0, ABSENT) else scale, 0.0 if offset == ABSENT else offset
    return values if (scale, offset) == (1, 0) else values.astype(np.float64) * scale + offset


def _per_minute(unit: str) -> float:
    """How many of a unit make a minute. The templates' default is seconds."""
    unit = unit.lower()
    return 60_000.0 if "milli" in unit or unit in ("ms", "msec") else 1.0 if "min" in unit else 60.0


def _scan_extents(dataset: Dataset, points: int) -> tuple[Ints, Ints]:
    """Where each scan starts and how many points it has. Either variable can stand in for the other."""
    has_index, has_count = "scan_index" in dataset.variables, "point_count" in dataset.variables
    if has_index or not has_count:
        starts = _stored(dataset, "scan_index").astype(np.int64)
        counts = _stored(dataset, "point_count").astype(np.int64) if has_count else np.diff(starts, append=points)
    else:
        counts = _stored(dataset, "point_count").astype(np.int64)
        starts = np.cumsum(counts) - counts
    if len(starts) != len(counts):
        raise Unreadable("scan_index and point_count differ in length; the file is damaged.")
    starts = np.where(counts == 0, 0, starts)  # an empty scan's index may be anything
    if ((counts < 0) | (counts > points) | (starts < 0) | (starts > points - counts)).any() or counts.sum() > points:
        raise Unreadable("a scan points outside its data; the file is cut short or damaged.")
    filled = np.flatnonzero(counts)
    order = filled[np.argsort(starts[filled], kind="stable")]
    if (np.diff(starts[order]) < counts[order][:-1]).any():
        raise Unreadable("its scans overlap; the file is damaged.")
    if points - counts.sum() > 2 * len(counts) + 0.25 * points:
        raise Unreadable("its scans leave out much of its data; the file is damaged.")
    return starts, counts


def _read_spectra(dataset: Dataset) -> Contents:
    mz, intensity = _values(dataset, "mass_values"), _values(dataset, "intensity_values")
    refuse_over(len(mz), limits.POINTS, "points")
    if len(mz) != len(intensity):
        raise Unreadable("its masses and intensities differ in number; the file is damaged.")
    times = _values(dataset, "scan_acquisition_time").astype(np.float64)
    if (times == ABSENT).any():
        raise Unreadable("its scans have no times, so it is not a chromatogram.")
    times /= _per_minute(_text(dataset.variables["scan_acquisition_time"].attributes, "units"))
    starts, counts = _scan_extents(dataset, len(mz))
    if counts.sum() != len(mz) or ((starts != np.cumsum(counts) - counts) & (counts > 0)).any():
        points = point_indices(starts, counts)
        mz, intensity = mz[points], intensity[points]
    spectra = make_spectra(times, counts, mz, intensity)
    signals = name_spectra(spectra, "selected ion" in _text(dataset.attributes, "test_scan_function").lower())
    if spectra.lowest <= 0:
        _refuse_zero_fill(dataset, spectra, times, thresholded=SCAN in signals and SIM not in signals)
    name = _text(dataset.attributes, "sample_name", "experiment_title")
    return Contents("ANDI-MS netCDF", signals, name, andi_time(_text(dataset.attributes, "experiment_date_time_stamp")))


def _refuse_zero_fill(dataset: Dataset, spectra: Spectra, times: NDArray[Any], thresholded: bool) -> None:
    """Scans with points and no signal are a hole if the file's own totals disagree, or no other scan holds a zero."""
    hollow = (total_trace(spectra.offsets, spectra.intensity) == 0) & (np.diff(spectra.offsets) > 0)
    if not hollow.any():
        return
    totals = _stored(dataset, "total_intensity") if "total_intensity" in dataset.variables else np.zeros(0)
    contradicted = len(totals) == len(times) and (totals[np.argsort(times, kind="stable")][hollow] > 0).any()
    in_hollow = np.diff(spectra.offsets)[hollow].sum()
    elsewhere = (spectra.intensity == 0).sum() - in_hollow
    if contradicted or hollow.all() or (thresholded and in_hollow > 1000 and elsewhere < 0.01 * in_hollow):
        raise Unreadable(f"its intensities are filled with zeros from {spectra.time_min[hollow][0]:.2f} min.")


def _read_channel(dataset: Dataset) -> Contents:
    intensity = _values(dataset, "ordinate_values")
    refuse_over(len(intensity), limits.CHANNEL_POINTS, "points in a channel")
    listed = _values(dataset, "raw_data_retention") if "raw_data_retention" in dataset.variables else np.zeros(0)
    if len(listed) == len(intensity) > 1 and listed[0] < listed[-1] < 1e30:
        times = listed.astype(np.float64)
    else:
        interval = _scalar(dataset, "actual_sampling_interval")
        if not interval > 0:
            raise Unreadable("it does not give its sampling interval.")
        times = _scalar(dataset, "actual_delay_time") + interval * np.arange(len(intensity))
    times /= _per_minute(_text(dataset.attributes, "retention_unit", "retention_units"))
    name = _text(dataset.attributes, "detector_name")
    return Contents(
        "ANDI chromatography netCDF",
        {name if name.casefold() not in ("", SCAN, SIM) else "signal": make_channel(times, intensity)},
        _text(dataset.attributes, "sample_name", "sample_id", "experiment_title"),
        andi_time(_text(dataset.attributes, "injection_date_time_stamp")),
    )


def _scalar(dataset: Dataset, name: str) -> float:
    """A single number, or 0 if it was not recorded."""
    values = _stored(dataset, name) if name in dataset.variables else np.zeros(0)
    return 0.0 if len(values) != 1 or values[0] == ABSENT or values[0] > 1e30 else float(values[0])
