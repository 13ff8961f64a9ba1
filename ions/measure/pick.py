"""One compound's row of a peak table, or else the bump in the noise where it should be."""

from dataclasses import dataclass

import numpy as np

from ions.measure.choose import (
    SPIKE_SNR,
    WRONG_IONS,
    choose_internal_standard,
    choose_target,
    mismatch,
    rows_between,
    scatter_min,
)
from ions.measure.refine import join_split
from ions.measure.scene import Scene, window_min
from ions.plan import Reference, Target
from ions.traces import Stretch
from peakpick import table as col
from peakpick.kernel import Floats
from peakpick.valley import bump_near, redraw_if_weak

UNSEEN_REACH_MIN = 0.05  # a bump in the noise counts only this near to the expected time


@dataclass(frozen=True)
class Picked:
    """A peak's row, which is row `index` of its stretch if it was detected there."""

    stretch: Stretch
    row: Floats | None
    index: int | None = None
    flags: tuple[str, ...] = ()


def pick(
    scene: Scene,
    target: Target,
    stretch: Stretch,
    ion: int,
    span: tuple[float, float],
    expected_min: float,
    asked_min: float | None = None,
) -> Picked:
    """The likeliest peak in a span, or the one under the time that a person asked for."""
    reference = scene.plan.references[target.id]
    if asked_min is None:
        rows = rows_between(stretch, *span)
        choose = choose_internal_standard if target.is_internal_standard else choose_target
        index = choose(scene.traces, stretch, rows, target, reference, ion, expected_min) if rows else None
    else:
        bounds = stretch.time_min[stretch.table[:, [col.START, col.END]].astype(np.int64)]
        rows = np.flatnonzero((bounds[:, 0] <= asked_min) & (asked_min <= bounds[:, 1])).tolist()
        index = rows[-1] if rows else None  # a rider comes after the peak that carries it
    away_min = 0.0 if index is None or asked_min else abs(stretch.table[index, col.RT] - expected_min)
    if index is None or (away_min > 1.5 * scatter_min(reference) and not target.is_internal_standard):
        bump = _bump(scene, stretch, reference, asked_min or expected_min)
        clear = (
            bump is not None
            and not int(bump[col.MARKS]) & col.WEAK
            and mismatch(scene.traces, stretch, bump, target, reference, ion) < WRONG_IONS
        )
        # Without a standard there are no ratios to vouch for a peak outside the window.
        unvouched = not reference.in_standards and away_min > window_min(scene.plan, target)
        if index is None or clear or unvouched:
            return Picked(stretch, bump, None, ("peak_nearby",) * (index is not None))
    row, split = join_split(stretch, index, rows if target.integration.join_split else [])
    if target.integration.weak_baseline == "valley" and not split:
        redraw_if_weak(stretch.time_min, stretch.intensity, row)
    return Picked(stretch, row, index, ("split",) * split)


def _bump(scene: Scene, stretch: Stretch, reference: Reference, at_min: float) -> Floats | None:
    """What there is where no peak was found, unless it takes in a peak that is another's or was refused."""
    reach = min(scatter_min(reference), UNSEEN_REACH_MIN)
    for bump in bump_near(stretch.time_min, stretch.intensity, at_min, reach, reference.width_min, scene.hidden):
        inside = rows_between(stretch, *stretch.time_min[bump[[col.START, col.END]].astype(np.int64)])
        if not (stretch.table[inside, col.SNR] > SPIKE_SNR).any():
            return bump
    return None
