"""How each peak of a batch differs from what it should be, as far as neither noise nor scatter could explain that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ions.account import shapes
from ions.plan import Plan
from peakpick.arrays import Floats

ERRORS = 4.0  # standard errors that a difference must exceed,
SCATTERS = 3.0  # together with this many times the scatter of sound peaks,
MISFITS = 2.0  # or this many times what the standards show between fit and integration, in that direction
LEAST = 0.06  # a smaller difference of any kind is not worth keeping
MOST_AREA_ERROR = 0.06  # a fit that is less sure than this of the area cannot vouch for it,
NOISY_AREA_ERROR = 1.5  # unless the peak is weak: this over its signal-to-noise is allowed too
LINE_ERRORS = 1.5  # a line that is drawn through the lowest point lies about this far under the middle of the noise
OFF_ITS_TIME_WIDTHS = 0.75  # a peak this far from its time may be another substance, with the compound on its flank


class Differences(NamedTuple):
    """Natural logarithms of ratios, and 0 where there is no clear difference."""

    broader: float  # the fitted peak, than it should be in its run
    drawn: float  # the same for its area over its height as they were integrated, which may also be too small
    than_curve: float  # that again, against what the curve takes it to be. It moves a result by height alone
    excess: float  # the integrated area, over the fitted one
    on_flank: float  # how much more than one peak there is, if its apex is off the compound's time
    allowed: float  # how far its shape could differ unremarked


def clear_differences(plan: Plan, ids: Sequence[str], figures: Floats, in_matrix: Sequence[bool]) -> Floats:
    """The fields of `Differences`, in an array of the shape (runs, compounds, fields)."""
    fitted = shapes.shapes_of(plan, ids, figures, in_matrix, shapes.SPREAD)
    drawn = shapes.shapes_of(plan, ids, figures, in_matrix, shapes.DRAWN_SPREAD)
    spread_errors, line_errors = (np.nan_to_num(figures[:, :, k]) for k in (shapes.SPREAD_ERROR, shapes.LINE_ERROR))
    allowed = np.hypot(ERRORS * spread_errors, SCATTERS * fitted.scatter).clip(LEAST)
    drawn_allowed = np.hypot(ERRORS * line_errors, SCATTERS * drawn.scatter)

    excess = figures[:, :, shapes.EXCESS]
    area_errors = np.minimum(
        figures[:, :, shapes.AREA_ERROR], np.hypot(MOST_AREA_ERROR, NOISY_AREA_ERROR / figures[:, :, shapes.SNR])
    )
    usual_misfits = np.sign(excess) * shapes.usual_misfits(figures, in_matrix)
    excess_allowed = np.maximum(np.hypot(ERRORS * area_errors, LINE_ERRORS * line_errors), MISFITS * usual_misfits)

    more = np.fmax(2 * fitted.broader_than_run, excess)
    is_off_its_time = np.abs(shapes.off_their_times(figures)) > OFF_ITS_TIME_WIDTHS
    fields = (
        _if_beyond(fitted.broader_than_run.clip(0), allowed),
        _if_beyond(drawn.broader_than_run, drawn_allowed),
        _than_curve(plan, ids, drawn, line_errors),
        _if_beyond(excess, excess_allowed),
        np.where(is_off_its_time & (more > np.hypot(allowed, area_errors) / 2), more, 0.0),
        allowed,
    )
    return np.stack(fields, axis=2).round(3)


def _than_curve(plan: Plan, ids: Sequence[str], drawn: shapes.Shapes, errors: Floats) -> Floats:
    """A height is read against its internal standard's, so the two may change their shape together."""
    than_curve, joint_errors = drawn.broader.copy(), errors.copy()
    column_of = {id_: k for k, id_ in enumerate(ids)}
    for target in (target for target in plan.targets if target.id in column_of):
        own = column_of[target.id]
        if target.is_internal_standard:
            than_curve[:, own] = 0.0
        elif (standard := column_of.get(target.internal_standard or "")) is not None:
            than_curve[:, own] -= np.nan_to_num(drawn.broader[:, standard])
            joint_errors[:, own] = np.hypot(errors[:, own], errors[:, standard])
    return _if_beyond(than_curve, np.hypot(ERRORS * joint_errors, SCATTERS * drawn.scatter))


def _if_beyond(differences: Floats, limits: Floats) -> Floats:
    return np.where(np.abs(differences) > limits.clip(LEAST), differences, 0.0)
