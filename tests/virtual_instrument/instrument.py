"""A short sequence whose every peak is known: what elutes in each run, and what the detector records of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.stats import exponnorm

import gcquant
from engine.simulate.write_andi import andi_bytes
from ions.signals import Channel, Spectra

SETUPS = ("scan", "sim", "fid")
ON_REAL_RUNS = ("real scan", "real fid")  # the same compounds, added to real extracts with their noise and matrix
LEVELS, IS_AMOUNT, MDL = (1, 2, 5, 10, 20), 8, 0.25
SAMPLES = 4
START_MIN, END_MIN = 4.0, 12.0
RTS_MIN = {"a": 5.2, "b": 6.5, "is": 7.8, "c": 9.1, "d": 10.4}  # a and b are isomers; d has no internal standard
BLEED = {73: 400.0, 207: 1500.0}
THRESHOLD, COUNTS_PER_ION = 150.0, 6.0
FLICKER = 0.01  # of the signal
WIDTH_PER_SD = 2.355


@dataclass
class Elution:
    """`profile` gives, for some times, a shape whose area is 1."""

    compound: str
    amount: float
    rt_min: float
    profile: Callable


@dataclass
class Run:
    """Each of `changes` is given the times and the counts, shape (points, masses), and alters the counts in place."""

    name: str
    level: float | None
    amounts: dict[str, float]
    elutions: list[Elution]
    gain: float
    background: np.ndarray | None = None
    changes: list[Callable] = field(default_factory=list)  # to the signal, before the noise
    readings: list[Callable] = field(default_factory=list)  # to what is read; NaN is a reading that was not taken
    filter_points: int = 1

    def elution(self, compound):
        return next(one for one in self.elutions if one.compound == compound)


def tailed(rt_min, sd_min, tail_min):
    """An exponentially modified Gaussian, of which rt_min is the centre of the Gaussian part."""
    return lambda time_min: exponnorm.pdf(time_min, tail_min / sd_min, rt_min, sd_min)


@cache
def _real_traces(path, masses):
    run = gcquant.read(path)
    traces = [run.chromatogram(mass, signal="scan") if mass else run.chromatogram() for mass in masses]
    return traces[0].time_min, np.array([trace.intensity for trace in traces]).T


class Instrument:
    """The column, the detector and the method of one seed."""

    def __init__(self, setup, seed, data=None):
        self.rng = rng = np.random.default_rng([seed, (SETUPS + ON_REAL_RUNS).index(setup)])
        self.is_flame, self.is_sim, self.is_real = setup.endswith("fid"), setup == "sim", setup in ON_REAL_RUNS
        self.width_min = rng.uniform(0.05, 0.07) if self.is_real else rng.uniform(0.025, 0.07)
        self.sd_min = self.width_min / WIDTH_PER_SD
        self.tail_min = rng.uniform(0.1, 0.8) * self.sd_min
        self.response = "height" if rng.random() < 0.25 else "area"
        step_min = self.width_min / (
            rng.uniform(15, 60) if self.is_flame else rng.choice((4, 6, 9, 14, 30)) * rng.uniform(1, 1.2)
        )
        self.time_min = np.arange(START_MIN, END_MIN, np.ceil(step_min * 60 * 64) / 64 / 60)
        self.spectra = self._spectra()
        self.masses = sorted({mass for spectrum in self.spectra.values() for mass in spectrum})
        if not (self.is_flame or self.is_sim):
            self.masses = sorted({*self.masses, *BLEED, *range(50, 90, 3)})
        self.runs = [self._run(f"cal{level}", level) for level in LEVELS]
        self.runs += [self._run(f"s{number}", None) for number in range(SAMPLES)]
        lowest = np.exp(rng.uniform(np.log(40), np.log(400))) * (1.0 if self.is_flame else 100.0)
        self.lowest_height = {id_: lowest * rng.lognormal(0, 0.1) for id_ in RTS_MIN}
        if self.is_real:
            self._add_real_runs(data)

    def _spectra(self):
        if self.is_flame:
            return {id_: {0: 1.0} for id_ in RTS_MIN}
        masses = iter(self.rng.choice(np.arange(100, 200), 12, replace=False).tolist())
        spectra = {
            id_: {next(masses): share for share in (1.0, self.rng.uniform(0.3, 0.8), self.rng.uniform(0.1, 0.3))}
            for id_ in ("a", "is", "c", "d")
        }
        return spectra | {"b": spectra["a"]}

    def _run(self, name, level):
        rng = self.rng
        amounts = {id_: level or (rng.random() < 0.7) * np.exp(rng.uniform(0, np.log(15))) for id_ in RTS_MIN}
        amounts["is"] = IS_AMOUNT
        shift_min, broader = rng.normal(0, 0.004), rng.lognormal(0, 0.015)
        elutions = []
        for id_, rt_min in RTS_MIN.items():
            profile = tailed(rt_min + shift_min, broader * self.sd_min, self.tail_min)
            elutions.append(Elution(id_, amounts[id_], rt_min + shift_min, profile))
        return Run(name, level, amounts, elutions, gain=rng.normal(1, 0.015))

    def _add_real_runs(self, data):
        """Each compound is made to stand well over the matrix at its own time, so that its amount is known."""
        if self.is_flame:
            standards = samples = sorted((data / "beetles" / "cuticle").glob("*.xy"))
            first_min = self.rng.uniform(4, 18)
        else:
            standards = sorted((data / "lab-sequence").glob("FA-*.D"))
            samples = sorted((data / "lab-sequence").glob("SDCK*.D"))
            first_min = self.rng.uniform(8, 45)
        for number, run in enumerate(self.runs):
            paths = standards if run.level else samples
            masses = (0,) if self.is_flame else tuple(range(50, 208))
            time_min, traces = _real_traces(paths[self.rng.integers(len(paths))], masses)
            first = time_min.searchsorted(first_min)
            if number == 0:
                self.time_min = np.arange(START_MIN, END_MIN, np.diff(time_min).mean())
            run.background = traces[first : first + len(self.time_min), [masses.index(mass) for mass in self.masses]]
        for id_, rt_min in RTS_MIN.items():
            near = np.abs(self.time_min - rt_min) < 0.25
            matrix = np.max([np.ptp(run.background[near][:, self.columns(id_)], axis=0) for run in self.runs], axis=0)
            least = 20.0 if self.is_flame else THRESHOLD
            self.lowest_height[id_] = 12 * ((matrix + least) / list(self.spectra[id_].values())).max()
        if self.is_flame:  # a flame answers alike to all compounds
            self.lowest_height = dict.fromkeys(RTS_MIN, max(self.lowest_height.values()))

    def height(self, compound, amount):
        """Of a sound peak on its quantitation ion, roughly."""
        return amount * self.lowest_height[compound]

    def columns(self, compound):
        """Where a compound's ions are among the masses."""
        return [self.masses.index(mass) for mass in self.spectra[compound]]

    def record(self, run):
        time_min, rng = self.time_min, self.rng
        counts = np.zeros((len(time_min), len(self.masses)))
        for one in run.elutions:
            area = run.gain * self.height(one.compound, one.amount) * self.sd_min * np.sqrt(2 * np.pi)
            shares = list(self.spectra[one.compound].values())
            counts[:, self.columns(one.compound)] += area * np.outer(one.profile(time_min), shares)
        if not self.is_real:
            counts += [500.0 if self.is_flame else 120.0 + BLEED.get(mass, 0.0) for mass in self.masses]
        for change in run.changes:
            change(time_min, counts)
        if self.is_flame and not self.is_real:
            white = rng.normal(size=len(time_min) + 2 * run.filter_points)
            window = np.hanning(run.filter_points + 2)[1:-1]
            counts[:, 0] += np.convolve(white, window / np.linalg.norm(window), "same")[: len(time_min)]
        elif not self.is_flame:
            counts += rng.normal(size=counts.shape) * np.sqrt(COUNTS_PER_ION * counts.clip(0) + (FLICKER * counts) ** 2)
        if self.is_real:
            counts += run.background
        for reading in run.readings:
            reading(time_min, counts)
        return self._signal(counts)

    def _signal(self, counts):
        taken = np.flatnonzero(np.isfinite(counts).any(axis=1))
        time_min, counts = self.time_min[taken[0] : taken[-1] + 1], counts[taken[0] : taken[-1] + 1]
        if self.is_flame:
            return Channel(time_min, counts[:, 0])
        kept = counts >= (0.0 if self.is_sim else THRESHOLD)
        mz = np.broadcast_to(np.array(self.masses, np.float32), kept.shape)[kept]
        offsets = np.append(0, np.cumsum(kept.sum(axis=1)))
        return Spectra(time_min, offsets, mz, counts[kept].round().astype(np.float32), selected=self.is_sim)

    def method_text(self):
        text = f'format = 1\nname = "virtual"\ndetector = "{"fid" if self.is_flame else "ms"}"\namount_unit = "ng"\n'
        text += f'[calibration]\nresponse = "{self.response}"\n[identification]\nretention_limit = 0.1\n'
        for id_, rt_min in RTS_MIN.items():
            text += f'[[compound]]\nid = "{id_}"\nrt_min = {rt_min}\n'
            if not self.is_flame:
                quant_ion, *qualifiers = self.spectra[id_]
                text += f"quant_ion = {quant_ion}\nqualifiers = {qualifiers}\n"
            text += f'role = "internal_standard"\namount = {IS_AMOUNT}\n' if id_ == "is" else f"mdl = {MDL}\n"
            text += 'internal_standard = "is"\n' * (id_ in "abc")
        return text

    def write(self, folder):
        """The raw files, the sheet and `method.toml`."""
        (folder / "method.toml").write_text(self.method_text(), "utf-8")
        rows = [f"{run.name}.cdf,{'cal' if run.level else 'sample'},{run.level or ''}" for run in self.runs]
        (folder / "samples.csv").write_text("\n".join(["file,type,level", *rows]), "utf-8")
        for run in self.runs:
            (folder / f"{run.name}.cdf").write_bytes(andi_bytes(self.record(run), run.name, None))
