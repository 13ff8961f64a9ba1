"""One trial plants one fault, processes the batch, and lists the results that break either property."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import gcquant
from tests.virtual_instrument.faults import FAULTS, filtered_noise
from tests.virtual_instrument.instrument import LEVELS, Instrument

TOLERANCE = 0.20
PLACES = ("target", "target", "internal standard", "standard")
WAITS_ONLY_FOR_CONFIRMATION = {"", "confirm_identity", "below_loq"}


@dataclass(frozen=True)
class Trial:
    what: str
    released: int
    wrong: list[str]  # released, and neither within the tolerance of the truth nor rightly a non-detect
    untouched: int
    needlessly_queued: list[str]


def planted(setup, fault, seed, data=None):
    """The instrument, the run and compound at which the fault is, and the results that it touches."""
    instrument = Instrument(setup, 100 * seed + FAULTS.index(fault), data)
    place, rng = PLACES[seed % len(PLACES)], instrument.rng
    run = instrument.runs[rng.integers(len(LEVELS)) if place == "standard" else rng.integers(len(LEVELS), 9)]
    compound = "is" if place == "internal standard" else str(rng.choice(list("abcd")))
    is_whole_run = fault(instrument, run, compound)
    files = [f"{other.name}.cdf" for other in (instrument.runs if run.level else [run])]
    ids = run.amounts if is_whole_run or compound == "is" else [compound]
    touched = set() if fault is filtered_noise else {(file, id_) for file in files for id_ in ids}
    return instrument, run, compound, touched


def is_released(final):
    """An FID's hit always waits for a second column, which would not settle its area."""
    qualifiers = set(final.qualifiers.split(";"))
    return final.standing == "release" or (final.standing == "look" and qualifiers <= WAITS_ONLY_FOR_CONFIRMATION)


def trial(setup, fault, seed, data=None):
    instrument, run, compound, touched = planted(setup, fault, seed, data)
    with tempfile.TemporaryDirectory() as folder:
        instrument.write(Path(folder))
        batch = gcquant.process_batch(folder, Path(folder, "method.toml"))
    amounts = {(f"{one.name}.cdf", id_): amount for one in instrument.runs for id_, amount in one.amounts.items()}
    released = [final for final in batch.final if is_released(final)]
    wrong = [
        f"{final.file} {final.compound}: {final.reported} for {amounts[final.file, final.compound]:.3g}"
        for final in released
        if abs((final.result or 0.0) - amounts[final.file, final.compound])
        > TOLERANCE * amounts[final.file, final.compound]
    ]
    untouched = [result for result in batch.results if (result.file, result.compound) not in touched]
    queued = [
        f"{result.file} {result.compound}: {result.needs_look}"
        for result in untouched
        if result.needs_look not in ("", "confirm_identity")
    ]
    what = f"{setup}, {fault.__name__}, seed {seed}, at {compound} in {run.name}, by {instrument.response}"
    return Trial(what=what, released=len(released), wrong=wrong, untouched=len(untouched), needlessly_queued=queued)
