"""From a peak's row to a finding: its doubts, its other ions and its picture."""

from dataclasses import replace

from ions.finding import Finding, picture_of
from ions.measure.pick import Picked
from ions.measure.scene import Scene
from ions.plan import Target
from ions.ratios import NOISE, RATIO
from peakpick import table as col
from peakpick.peaks import Peak, peak_from_row

SHIFTED_MIN, SHIFTED_WIDTHS = 0.1, 2.0  # a peak further than this from where the drift puts it gets a flag
LOW_SNR = 20.0  # under this, where the baseline is drawn in the noise moves the area by a tenth
BROAD = 2.0  # a peak gets a flag if it is this many times wider than in the standards


def flagged_peak(scene: Scene, target: Target, picked: Picked, ion: int, expected_min: float) -> Peak | None:
    """The peak, with what is unusual about it."""
    if picked.row is None:
        return None
    stretch, row, reference = picked.stretch, picked.row, scene.plan.references[target.id]
    peak, flags = peak_from_row(stretch.time_min, row), list(picked.flags)
    if "weak" not in peak.flags:
        if (
            peak.height > scene.ceiling / 2
            and stretch.intensity[int(row[col.START]) : int(row[col.END])].max() >= scene.ceiling
        ):
            flags.append("saturated")
        away = abs(peak.rt_min - expected_min)
        if not target.is_internal_standard and away > max(SHIFTED_MIN, SHIFTED_WIDTHS * reference.width_min):
            flags.append("shifted")
        if reference.in_standards and peak.width_min > BROAD * reference.width_min:
            flags.append("broad")
        if peak.snr < LOW_SNR:
            flags.append("low_signal")
        if reference.crosstalk and ion == target.lead_ion:
            flags.append("corrected")
    return replace(peak, flags=tuple(dict.fromkeys((*peak.flags, *flags)))) if flags else peak


def finding_of(
    scene: Scene, target: Target, picked: Picked, peak: Peak | None, ion: int, expected_min: float
) -> Finding:
    """A peak, with each other ion's ratio to it."""
    others = tuple(other for other in scene.ions[target.id] if other != ion)
    picture = (
        picture_of(scene.traces, picked.stretch, (ion, *target.ions), peak, expected_min) if scene.pictures else None
    )
    if picked.row is None or peak is None or not others or "weak" in peak.flags:
        return Finding(peak, ion, expected_min, picture=picture)
    fitted = scene.traces.ratios(picked.stretch, picked.row, others)
    noises = tuple(max(noise, scene.hidden) for noise in fitted[NOISE].tolist())
    return Finding(peak, ion, expected_min, others, tuple(fitted[RATIO].tolist()), noises, picture=picture)
