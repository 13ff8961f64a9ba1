"""Chromatograms with known areas, swept one condition at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import exponnorm

from benchmarks.peers import INTEGRATORS
from peakpick.arrays import Floats

LENGTH_SIGMAS = 240
OFFSET = 1000.0


@dataclass(frozen=True)
class Case:
    """`snr` is height over the noise's standard deviation; `points` span four sigmas; `tail` is tau over sigma."""

    snr: float = 100.0
    points: float = 12.0
    tail: float = 0.5
    resolution: float = 0.0  # from an earlier neighbour, if there is one
    neighbour: float = 1.0  # how many times larger that is
    drift: float = 0.0  # heights for each ten peak widths
    spikes: int = 0


@dataclass(frozen=True)
class Score:
    """One integrator on one case."""

    sweep: str
    value: float
    integrator: str
    bias_pct: float
    spread_pct: float
    missed_pct: float
    false_per_trace: float


SWEEPS: dict[str, list[tuple[float, Case]]] = {
    "signal-to-noise": [(snr, Case(snr=snr)) for snr in (3, 5, 10, 30, 100, 300, 1000)],
    "tail (tau/sigma)": [(tail, Case(tail=tail)) for tail in (0.01, 0.5, 1, 2, 3)],
    "points per peak": [(points, Case(points=points)) for points in (4, 8, 12, 25, 50)],
    "points per peak, at S/N 10": [(points, Case(snr=10, points=points)) for points in (4, 8, 12, 25, 50)],
    "resolution": [(value, Case(resolution=value)) for value in (0.5, 0.75, 1, 1.5, 2)],
    "size ratio, at resolution 1.5": [(ratio, Case(resolution=1.5, neighbour=ratio)) for ratio in (1, 3, 10, 30, 100)],
    "drift (heights per 10 widths)": [(drift, Case(drift=drift)) for drift in (-1, -0.2, 0.2, 1)],
    "spikes": [(spikes, Case(spikes=spikes)) for spikes in (1, 5, 20)],
}


def chromatogram(case: Case, rng: np.random.Generator) -> tuple[Floats, Floats, list[float], float]:
    """Times, signal with unit noise, the apexes (the measured one last) and its area."""
    sigma = case.points / 4
    x = np.arange(int(LENGTH_SIGMAS * sigma), dtype=float)
    centre, fine = len(x) / 2 + rng.random(), np.linspace(0, 3 * sigma, 300)
    shape = exponnorm.pdf(fine, case.tail, 0, sigma)
    area, lag = case.snr / shape.max(), fine[shape.argmax()]
    y = OFFSET + area * exponnorm.pdf(x, case.tail, centre, sigma) + rng.normal(size=len(x))
    y += case.drift * case.snr * (x - x.min()) / (40 * sigma) + max(-case.drift, 0) * case.snr * LENGTH_SIGMAS / 40
    apexes = [centre + lag]
    if case.resolution:
        gap = 4 * case.resolution * sigma * (1 + case.tail**2) ** 0.5
        y += case.neighbour * area * exponnorm.pdf(x, case.tail, centre - gap, sigma)
        apexes.insert(0, apexes[0] - gap)
    y[rng.choice(len(x), case.spikes, replace=False)] += case.snr * rng.uniform(0.3, 1.5, case.spikes)
    return x / 60, y, [apex / 60 for apex in apexes], float(area)


def run_synthetic(repeats: int) -> list[Score]:
    """Every integrator on the same seeded traces."""
    scores = []
    for sweep, cases in SWEEPS.items():
        for value, case in cases:
            rng, near_min = np.random.default_rng(1), 1.5 * case.points / 4 / 60
            traces = [chromatogram(case, rng) for _ in range(repeats)]
            for name, integrate in INTEGRATORS.items():
                errors, false = [], 0
                for time_min, y, apexes, area in traces:
                    found = integrate(time_min, y, case.points / 4, 1.0)
                    own = [a for rt, a in found if abs(rt - apexes[-1]) <= min(near_min, abs(rt - apexes[0]))]
                    errors += [100 * (max(own) / area - 1)] if own else []
                    false += sum(all(abs(rt - apex) > near_min for apex in apexes) for rt, _ in found)
                bias, spread = (float(np.mean(errors)), float(np.std(errors))) if errors else (np.nan, np.nan)
                scores.append(
                    Score(sweep, value, name, bias, spread, 100 * (1 - len(errors) / repeats), false / repeats)
                )
    return scores
