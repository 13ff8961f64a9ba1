"""ANDI (AIA) netCDF: the mass spectrometry template, ASTM E2077, and the chromatography one, ASTM E1947.

The MS template has `mass_values` and `intensity_values` of shape (points,), scan after scan, and
`scan_acquisition_time`, `scan_index` and `point_count` of shape (scans,). The chromatography template has
`ordinate_values` of shape (points,), with a delay and a sampling interval or a time for each point.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import Unreadable
from engine.message import say
from engine.readers.andi.open_netcdf import Dataset, open_netcdf
from engine.readers.common.contents import (
    LARGEST_VALUE,
    Contents,
    make_channel,
    make_spectra,
    point_indices,
    refuse_over,
)
from engine.readers.common.label import Label
from engine.readers.common.name_spectra import name_spectra
from engine.readers.common.run import SCAN, SIM
from engine.readers.common.stamps import andi_time, decode_label
from ions.extract import total_trace
from ions.signals import Spectra
from peakpick.arrays import Ints

INTEGER_FILLS = {"i1": -127, "i2": -32767, "i4": 1 - 2**31, "i8": 2 - 2**63, "u2": 2**16 - 1, "u4": 2**32 - 1}
ABSENT = -9999  # the templates' mark for a number that was not recorded
LARGEST_SCALAR = 2e9  # beyond this, a delay or an interval is netCDF's fill value
SPARE_POINTS_PER_SCAN, SPARE_SHARE = 2, 0.25  # writers may leave this many points outside every scan
# In data with a threshold, zeros are a hole if they are this many and the other scans hold almost none.
HOLE_POINTS, ZEROS_ELSEWHERE_SHARE = 1000, 0.01


def read_andi(data: bytes) -> Contents:
    """Read either template."""
    dataset = open_netcdf(data)
    if "library" in _text(dataset.attributes, "experiment_type").lower():
        raise Unreadable(say("it is a mass spectral library, not a chromatogram.", "是质谱库，不是色谱数据。"))
    with np.errstate(all="ignore"):  # damaged numbers are caught when the arrays are checked
        if "mass_values" in dataset.variables:
            return _read_spectra(dataset)
        if "ordinate_values" in dataset.variables:
            return _read_channel(dataset)
    raise Unreadable(
        say(
            "it is netCDF, but holds neither mass spectra nor a chromatogram in the ANDI layout.",
            "是 netCDF 文件，但不含 ANDI 格式的质谱或色谱数据。",
        )
    )


def _text(attributes: Mapping[str, Any], *names: str) -> str:
    """The first of these attributes that has any text."""
    for name in names:
        value = attributes.get(name)
        text = ""
        if isinstance(value, bytes):
            text = decode_label(value)
        elif isinstance(value, str):
            text = value.strip()
        if text:
            return text
    return ""


def _stored(dataset: Dataset, name: str) -> NDArray[Any]:
    if name not in dataset.variables:
        raise Unreadable(say(f"its variable {name} is missing.", f"缺少变量 {name}。"))
    values = dataset.variables[name].load()
    if values.dtype.kind not in "iuf" or values.ndim > 1:
        raise Unreadable(say(f"its variable {name} is not a list of numbers.", f"变量 {name} 不是数字列表。"))
    return values.reshape(-1)


def _values(dataset: Dataset, name: str) -> NDArray[Any]:
    """A variable with its scale factor and offset applied."""
    values, attributes = _stored(dataset, name), dataset.variables[name].attributes
    try:
        scale = float(np.ravel(attributes.get("scale_factor", 1))[0])
        offset = float(np.ravel(attributes.get("add_offset", 0))[0])
    except ValueError, IndexError:
        raise Unreadable(say(f"the scale factor of {name} is not a number.", f"{name} 的比例系数不是数字。")) from None
    if scale in (0, ABSENT):
        scale = 1.0
    if offset == ABSENT:
        offset = 0.0
    unwritten = [*np.ravel(attributes.get("_FillValue", ())).tolist(), INTEGER_FILLS.get(values.dtype.str[1:])]
    for fill in unwritten:
        # A larger fill value is refused later as an impossible number, and so is NaN, if a scan uses it.
        if not (fill and isinstance(fill, int | float) and abs(fill) < LARGEST_VALUE):
            continue
        lost = values == fill
        if lost.any():
            values = np.where(lost, np.nan, values)
    return values if (scale, offset) == (1, 0) else values.astype(np.float64) * scale + offset


def _per_minute(unit: str) -> float:
    """How many of a unit make a minute. The templates' default is seconds."""
    unit = unit.lower()
    if "milli" in unit or unit in ("ms", "msec"):
        return 60_000.0
    if "min" in unit:
        return 1.0
    return 60.0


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
        raise Unreadable(
            say(
                "scan_index and point_count differ in length; the file is damaged.",
                "scan_index 与 point_count 长度不同，文件已损坏。",
            )
        )
    starts = np.where(counts == 0, 0, starts)  # an empty scan's index may be anything
    if ((counts < 0) | (counts > points) | (starts < 0) | (starts > points - counts)).any() or counts.sum() > points:
        raise Unreadable(
            say(
                "a scan points outside its data; the file is cut short or damaged.",
                "有扫描指向数据范围之外，文件不完整或已损坏。",
            )
        )
    filled = np.flatnonzero(counts)
    order = filled[np.argsort(starts[filled], kind="stable")]
    if (np.diff(starts[order]) < counts[order][:-1]).any():
        raise Unreadable(say("its scans overlap; the file is damaged.", "各扫描的数据相互重叠，文件已损坏。"))
    if points - counts.sum() > SPARE_POINTS_PER_SCAN * len(counts) + SPARE_SHARE * points:
        raise Unreadable(
            say("its scans leave out much of its data; the file is damaged.", "大量数据不属于任何扫描，文件已损坏。")
        )
    return starts, counts


def _read_spectra(dataset: Dataset) -> Contents:
    mz, intensity = _values(dataset, "mass_values"), _values(dataset, "intensity_values")
    refuse_over(len(mz), limits.POINTS, say("points", "个数据点"))
    if len(mz) != len(intensity):
        raise Unreadable(
            say(
                "its masses and intensities differ in number; the file is damaged.",
                "质量数与强度的个数不同，文件已损坏。",
            )
        )
    times = _values(dataset, "scan_acquisition_time").astype(np.float64)
    if (times == ABSENT).any():
        raise Unreadable(say("its scans have no times, so it is not a chromatogram.", "各扫描没有时间，不是色谱数据。"))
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
    return Contents(
        format="ANDI-MS netCDF",
        signals=signals,
        sample_name=name,
        acquired=andi_time(_text(dataset.attributes, "experiment_date_time_stamp")),
    )


def _refuse_zero_fill(dataset: Dataset, spectra: Spectra, times: NDArray[Any], thresholded: bool) -> None:
    """Scans with points and no signal are a hole if the file's own totals disagree, or no other scan holds a zero."""
    all_zero = (total_trace(spectra.offsets, spectra.intensity) == 0) & (np.diff(spectra.offsets) > 0)
    if not all_zero.any():
        return
    totals = _stored(dataset, "total_intensity") if "total_intensity" in dataset.variables else np.zeros(0)
    contradicted = len(totals) == len(times) and (totals[np.argsort(times, kind="stable")][all_zero] > 0).any()
    zeros_in_those_scans = np.diff(spectra.offsets)[all_zero].sum()
    zeros_elsewhere = (spectra.intensity == 0).sum() - zeros_in_those_scans
    only_zeros_in_the_run = (
        zeros_in_those_scans > HOLE_POINTS and zeros_elsewhere < ZEROS_ELSEWHERE_SHARE * zeros_in_those_scans
    )
    if contradicted or all_zero.all() or (thresholded and only_zeros_in_the_run):
        raise Unreadable(
            say(
                f"its intensities are filled with zeros from {spectra.time_min[all_zero][0]:.2f} min.",
                f"自 {spectra.time_min[all_zero][0]:.2f} min 起强度全部为零。",
            )
        )


def _read_channel(dataset: Dataset) -> Contents:
    intensity = _values(dataset, "ordinate_values")
    refuse_over(len(intensity), limits.CHANNEL_POINTS, say("points in a channel", "个通道数据点"))
    listed = _values(dataset, "raw_data_retention") if "raw_data_retention" in dataset.variables else np.zeros(0)
    if len(listed) == len(intensity) > 1 and listed[0] < listed[-1] < LARGEST_VALUE:
        times = listed.astype(np.float64)
    else:
        interval = _scalar(dataset, "actual_sampling_interval")
        if not interval > 0:
            raise Unreadable(say("it does not give its sampling interval.", "未给出采样间隔。"))
        times = _scalar(dataset, "actual_delay_time") + interval * np.arange(len(intensity))
    times /= _per_minute(_text(dataset.attributes, "retention_unit", "retention_units"))
    name = _text(dataset.attributes, "detector_name")
    return Contents(
        format="ANDI chromatography netCDF",
        signals={name if name.casefold() not in ("", SCAN, SIM) else "signal": make_channel(times, intensity)},
        sample_name=_text(dataset.attributes, "sample_name", "sample_id", "experiment_title"),
        acquired=andi_time(_text(dataset.attributes, "injection_date_time_stamp")),
    )


def _scalar(dataset: Dataset, name: str) -> float:
    """A single number, or 0 if it was not recorded."""
    values = _stored(dataset, name) if name in dataset.variables else np.zeros(0)
    if len(values) != 1 or values[0] == ABSENT or abs(float(values[0])) > LARGEST_SCALAR:
        return 0.0
    return float(values[0])


def andi_label(data: bytes) -> Label:
    """What the header says of the run."""
    attributes = open_netcdf(data).attributes
    return Label(
        name=_text(attributes, "sample_name", "sample_id", "experiment_title"),
        type=_text(attributes, "sample_type"),
        instrument=_text(attributes, "instrument_name"),
        method=_text(attributes, "detection_method_name", "external_file_ref_0"),
    )
