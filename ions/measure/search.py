"""Where one compound is looked for in one run, and its traces there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ions.measure.combine import combine_ions
from ions.plan import NO_ION, Plan, Reference, Target
from ions.signals import Signal, with_bins
from ions.traces import Traces, TraceWindow
from peakpick.arrays import Floats
from peakpick.peaks import peak_table

# How far from its expected time a compound is looked for. Without ions, a far peak is more likely another's.
IS_REACH_MIN = 1.0
IS_REACH_SHARE = 0.05  # of its retention time, if that is more
FLAME_IS_REACH_MIN = 0.4
OUTSIDE_MIN = 0.3  # a target is still shown this far outside its retention window
FLAME_OUTSIDE_MIN = 0.35
OUTSIDE_SHARE = 0.6  # of that window, if that is more

CONTEXT_MIN = 1.0  # trace beyond the search, from which noise and baseline are learnt
TAIL_WIDTHS = 15  # after it, room for the tail of a broad peak
CONTEXT_SCANS = 120  # and at least this many scans to either side of the expected time
LEAST_WIDTH_POINTS = 1.0


@dataclass(frozen=True, eq=False)
class Search:
    """One compound in one run."""

    run: Traces
    target: Target
    reference: Reference
    expected_min: float
    span_min: tuple[float, float]  # in which its apex may lie
    window: TraceWindow  # the ion to be integrated, and then its other ions
    combined: TraceWindow  # all its ions as one trace; `window` itself if only one ion is known
    noises: Floats  # of the window's ions
    combined_noise: float
    width_points: float

    @property
    def ion(self) -> int:
        """The ion that is integrated."""
        return self.window.ions[0]


def traces_for(signal: Signal, plan: Plan) -> Traces:
    """All the ions that a plan needs, at the masses that its standards showed."""
    ions = {ion for target in plan.targets for ion in target.ions}
    for reference in plan.references.values():
        ions.update(reference.ratios, (one.ion for one in reference.neighbours))
    return Traces(with_bins(signal, plan.bins), ions)


def _reach_min(plan: Plan, target: Target) -> float:
    is_flame = target.quant_ion == NO_ION
    if target.is_internal_standard:
        return FLAME_IS_REACH_MIN if is_flame else max(IS_REACH_MIN, IS_REACH_SHARE * plan.references[target.id].rt_min)
    window_min = plan.windows_min[target.id]
    return window_min + max(FLAME_OUTSIDE_MIN if is_flame else OUTSIDE_MIN, OUTSIDE_SHARE * window_min)


def search_for(
    run: Traces, plan: Plan, target: Target, ion: int, expected_min: float, also_min: Sequence[float] = ()
) -> Search | None:
    """None if the ion was not monitored at the expected time. The traces also cover the times in `also_min`."""
    reference = plan.references[target.id]
    reach_min = _reach_min(plan, target)
    earliest_min = min(expected_min - reach_min, reference.rt_min)
    latest_min = expected_min + max(reach_min, reference.lag_min(0.0) + reach_min / 2)
    tail_min = max(CONTEXT_MIN, TAIL_WIDTHS * reference.width_min)
    # In a long row of fused peaks, the traces must reach its ends, or the valleys would be taken for the baseline.
    also_min = [*also_min, *(end_min + expected_min - reference.rt_min for end_min in plan.fused_min[target.id])]
    covered = expected_min, min([earliest_min, *also_min]) - CONTEXT_MIN, max([latest_min, *also_min]) + tail_min
    at, first, end = run.time_min.searchsorted(covered).tolist()
    extent = next((extent for extent in run.extents(ion) if extent[0] < at < extent[1]), None)
    if extent is None:
        return None
    first = max(extent[0], min(first, at - CONTEXT_SCANS))
    end = min(extent[1], max(end, at + CONTEXT_SCANS))
    ions = tuple(dict.fromkeys((ion, *target.ions, *reference.ratios)))
    step_min = (run.time_min.item(end - 1) - run.time_min.item(first)) / (end - first - 1)
    width_points = min(max(reference.width_min / max(step_min, 1e-9), LEAST_WIDTH_POINTS), end - first)
    window = run.window(ions, first, end, target.integration, reference.neighbours, width_points)

    combined, noises, combined_noise = window, np.zeros(1), run.hidden_noise
    if len(ions) > 1:
        lead = reference.ratios.get(ion, np.inf)
        ratios = [
            0.0 if other in reference.doubtful_ions else reference.ratios.get(other, 0.0) / lead for other in ions
        ]
        trace, noise, noises = combine_ions(window.traces, np.array(ratios), width_points, run.hidden_noise)
        if any(ratios[1:]) and noise > 0:
            combined_noise = noise
            keys = target.integration
            table = peak_table(window.time_min, trace, keys.tail_end, keys.skim, combined_noise, 0.0, width_points)
            combined = TraceWindow(
                first=first,
                time_min=window.time_min,
                ions=(ion,),
                traces=trace[None, :],
                table=table,
                neighbours=window.neighbours,
            )
    return Search(
        run=run,
        target=target,
        reference=reference,
        expected_min=expected_min,
        span_min=(earliest_min, latest_min),
        window=window,
        combined=combined,
        noises=noises,
        combined_noise=combined_noise,
        width_points=width_points,
    )
