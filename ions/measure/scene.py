"""One run's traces as a plan asks for them, and the stretch in which each compound is looked for."""

import numpy as np

from ions.plan import NO_ION, Plan, Target
from ions.signals import Signal, Spectra, hidden_noise
from ions.traces import Stretch, Traces

IS_REACH_MIN, IS_REACH_SHARE, FLAME_IS_REACH_MIN = 1.0, 0.05, 0.4  # how far an internal standard is looked for
OUTSIDE_MIN, FLAME_OUTSIDE_MIN, OUTSIDE_SHARE = 0.3, 0.35, 0.6  # how far outside its window a target still is shown
CONTEXT_MIN, CONTEXT_SCANS = 1.0, 120  # trace beyond the search, from which noise and baseline are learnt


def reach_min(plan: Plan, target: Target) -> float:
    """How far to either side of its expected time a compound is looked for."""
    flame = target.quant_ion == NO_ION
    if target.is_internal_standard:
        return FLAME_IS_REACH_MIN if flame else max(IS_REACH_MIN, IS_REACH_SHARE * plan.references[target.id].rt_min)
    window = plan.windows_min[target.id]
    return window + max(FLAME_OUTSIDE_MIN if flame else OUTSIDE_MIN, OUTSIDE_SHARE * window)


class Scene:
    """The traces of a plan's ions in one run. Each stretch is integrated once, and neighbours share it."""

    def __init__(self, signal: Signal, plan: Plan, pictures: bool) -> None:
        self.plan, self.pictures = plan, pictures
        self.targets = {target.id: target for target in plan.targets}
        self.ions = {
            id_: tuple(dict.fromkeys((*self.targets[id_].ions, *reference.ratios)))
            for id_, reference in plan.references.items()
        }
        self.traces = Traces(signal, (ion for ions in self.ions.values() for ion in ions))
        self.ceiling = signal.ceiling if isinstance(signal, Spectra) else np.inf
        self.hidden = hidden_noise(signal)
        self._stretches: dict[tuple[object, ...], list[Stretch]] = {}

    def stretch(self, target: Target, ion: int, around_min: tuple[float, float], at_min: float) -> Stretch | None:
        """The ion's trace over a span, as far as it was monitored around a time."""
        time_min, reference = self.traces.time_min, self.plan.references[target.id]
        at, low, high = time_min.searchsorted(
            (at_min, around_min[0] - CONTEXT_MIN, around_min[1] + CONTEXT_MIN)
        ).tolist()
        extent = next(((a, b) for a, b in self.traces.extents(ion) if a < at < b), None)
        if extent is None:
            return None
        low, high = max(extent[0], min(low, at - CONTEXT_SCANS)), min(extent[1], max(high, at + CONTEXT_SCANS))
        less = reference.crosstalk if ion == target.lead_ion else None
        known = self._stretches.setdefault((ion, target.integration, less), [])
        for stretch in known:
            if stretch.first <= low and high <= stretch.first + len(stretch.time_min):
                return stretch
        spare = (high - low) // 4 if reference.partner else 0  # so that its isomer is found in the same table
        known.append(
            self.traces.stretch(
                ion, max(extent[0], low - spare), min(extent[1], high + spare), target.integration, less
            )
        )
        return known[-1]
