"""Faults that chromatographers meet. Each is planted at one compound in one run, with a random size.

A fault returns True if it bears on the whole run, and not on that compound alone.
"""

import numpy as np
from scipy.special import expit

from tests.virtual_instrument.instrument import LEVELS, Elution, tailed


def _side(instrument):
    return instrument.rng.choice((-1, 1))


def _size(instrument, run, compound):
    """The height of the compound's peak; or of a low standard's, if it is absent."""
    return instrument.height(compound, run.amounts[compound] or 2.0)


def overload(instrument, run, compound, length_min=None):
    """A triangle that starts at the compound's time. A sample then holds far more than the top standard."""
    one, length_min = run.elution(compound), length_min or instrument.rng.uniform(3, 12) * instrument.width_min
    if compound != "is" and not run.level:
        one.amount = run.amounts[compound] = LEVELS[-1] * length_min / instrument.width_min * 10

    def triangle(time_min):
        x = time_min - one.rt_min + instrument.width_min
        return 2 * x.clip(0) / length_min**2 * expit((length_min - x) / (instrument.sd_min / 2))

    one.profile = triangle


def gross_overload(instrument, run, compound):
    """So long that it may run over the next compound."""
    overload(instrument, run, compound, instrument.rng.uniform(0.8, 2.5))
    return True


def splitting(instrument, run, compound):
    one, share = run.elution(compound), instrument.rng.uniform(0.2, 0.5)
    rt_min = one.rt_min + _side(instrument) * instrument.rng.uniform(0.8, 3) * instrument.width_min
    part = Elution(compound, share * one.amount, rt_min, tailed(rt_min, instrument.sd_min, instrument.tail_min))
    one.amount -= part.amount
    run.elutions.append(part)


def tailing(instrument, run, compound):
    one = run.elution(compound)
    one.profile = tailed(one.rt_min, instrument.sd_min, instrument.rng.uniform(1.5, 8) * instrument.sd_min)


def drift(instrument, run, compound):
    shift_min = _side(instrument) * instrument.rng.uniform(0.03, 0.5)
    for one in run.elutions:
        one.profile = tailed(one.rt_min + shift_min, instrument.sd_min, instrument.tail_min)
    return True


def unlisted_isomer(instrument, run, compound):
    """Nearer than half a width, an isomer changes nothing but the area, and cannot be seen."""
    one = run.elution(compound)
    rt_min = one.rt_min + _side(instrument) * instrument.rng.uniform(0.6, 2.5) * instrument.width_min
    amount = (one.amount or 2.0) * instrument.rng.uniform(0.3, 1.5)
    if not one.amount:  # and with nothing beside it, an isomer inside the retention window is the compound
        rt_min = one.rt_min + _side(instrument) * instrument.rng.uniform(0.12, 0.3)
    run.elutions.append(Elution(compound, amount, rt_min, tailed(rt_min, instrument.sd_min, instrument.tail_min)))


def _add(instrument, run, compound, shape):
    """To each of the compound's ions, in a proportion of its own."""
    shares = np.array(list(instrument.spectra[compound].values()))
    shares[1:] *= instrument.rng.uniform(0.5, 1.5, len(shares) - 1)

    def change(time_min, counts):
        counts[:, instrument.columns(compound)] += np.outer(shape(time_min), shares)

    run.changes.append(change)


def step(instrument, run, compound):
    at_min = run.elution(compound).rt_min + instrument.rng.uniform(-2.5, 2.5) * instrument.width_min
    size, side = _size(instrument, run, compound) * instrument.rng.uniform(0.15, 1), _side(instrument)
    _add(instrument, run, compound, lambda time_min: size * expit(side * (time_min - at_min) / instrument.sd_min * 4))


def dip(instrument, run, compound):
    """In a raised baseline, so that the counts stay above zero."""
    at_min = run.elution(compound).rt_min + _side(instrument) * instrument.rng.uniform(1, 4) * instrument.width_min
    size = _size(instrument, run, compound) * instrument.rng.uniform(0.2, 1)
    _add(instrument, run, compound, lambda time_min: size * (1 - np.exp(-(((time_min - at_min) / sd_min) ** 2) / 2)))
    sd_min = instrument.sd_min * instrument.rng.uniform(0.7, 1.5)
    return not instrument.is_flame  # the raised baseline brings its counting noise to the compound's isomer


def solvent_tail(instrument, run, compound):
    start_min = run.elution(compound).rt_min - instrument.rng.uniform(0.3, 0.6)
    decay_min = instrument.rng.uniform(0.08, 0.4)
    size = _size(instrument, run, compound) * instrument.rng.uniform(0.3, 4)

    def tail(time_min):
        after = np.exp(-(time_min.clip(start_min) - run.elution(compound).rt_min) / decay_min)
        return size * after * expit((time_min - start_min) / 0.005)

    _add(instrument, run, compound, tail)
    return True


def dropout(instrument, run, compound):
    """The filament or the flame goes out, for a moment or for good. A flame's electrometer may then show its noise."""
    first_min = run.elution(compound).rt_min + instrument.rng.uniform(-6, 0.5) * instrument.width_min
    last_min = run.elution(compound).rt_min + instrument.rng.choice((1, 3, 8, 1000)) * instrument.width_min

    def reading(time_min, counts):
        is_out = (time_min > first_min) & (time_min < last_min)
        is_noisy = instrument.is_flame and not instrument.is_real and last_min > time_min[-1]
        counts[is_out] = is_noisy * instrument.rng.normal(5, 0.2, counts[is_out].shape)

    run.readings.append(reading)
    return True


def filtered_noise(instrument, run, compound):
    """Over up to a third of a peak's width. It is in every run, and no result should notice."""
    points_per_width = instrument.width_min / np.diff(instrument.time_min).mean()
    points = int(instrument.rng.uniform(0.15, 0.35) * points_per_width)
    for other in instrument.runs:
        other.filter_points = points


def saturation(instrument, run, compound):
    share = instrument.rng.uniform(0.3, 0.8)

    def reading(time_min, counts):
        near = np.abs(time_min - run.elution(compound).rt_min) < 5 * instrument.width_min
        level = np.median(counts[near, instrument.columns(compound)[0]])
        counts[near] = counts[near].clip(None, level + share * _size(instrument, run, compound))

    run.readings.append(reading)


def edge(instrument, run, compound):
    """Recording, or the compound's SIM group, starts or ends at the peak or before it."""
    side = _side(instrument)
    at_min = run.elution(compound).rt_min - side * instrument.rng.uniform(-1, 2) * instrument.width_min
    columns = instrument.columns(compound) if instrument.is_sim else slice(None)

    def reading(time_min, counts):
        unrecorded = counts[:, columns]
        unrecorded[side * (time_min - at_min) > 0] = np.nan
        counts[:, columns] = unrecorded

    run.readings.append(reading)
    return True


def missed_injection(instrument, run, compound):
    run.gain = instrument.rng.choice((0.0, 0.001, 0.02))
    return True


FAULTS = (
    *(overload, splitting, tailing, drift, unlisted_isomer, step, dip, solvent_tail, dropout, filtered_noise),
    *(saturation, edge, missed_injection, gross_overload),
)
