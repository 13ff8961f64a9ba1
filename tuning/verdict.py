"""Judge a spectrum against a table of key ions."""

from dataclasses import dataclass

import numpy as np

from ions.signals import Spectra
from peakpick.arrays import Floats
from tuning.criteria import Criteria, Criterion

EXACT = 1e-9  # a ratio that is a limit but for floating-point error is that limit


@dataclass(frozen=True)
class KeyIon:
    """One row's outcome. `value_pct` is None if the ion that it is relative to is absent."""

    relative_to: int
    value_pct: float | None
    passed: bool


def has_all_ions(spectra: Spectra, table: Criteria) -> bool:
    """Whether a SIM run monitors every ion of the table throughout."""
    masses = sorted({mz for row in table.rows for mz in (row.mz, row.relative_to) if mz})
    return bool(np.isfinite(spectra.traces(masses)).all())


def judge_ion(row: Criterion, spectrum: Floats) -> KeyIon:
    """One row of a table, on a spectrum by nominal mass."""
    if row.base_peak:
        rest = spectrum.copy()
        rest[list(row.may_be_larger)] = 0.0
        largest = row.mz if rest[row.mz] == rest.max() else int(rest.argmax())
        share = float(100 * rest[row.mz] / rest.max()) if rest.any() else None
        return KeyIon(largest, share, share is not None and largest == row.mz)
    assert row.relative_to is not None
    value = float(100 * spectrum[row.mz] / spectrum[row.relative_to]) if spectrum[row.relative_to] > 0 else None
    passed = value is not None and not (
        (row.min is not None and value < row.min - EXACT)
        or (row.max is not None and value > row.max + EXACT)
        or (row.above is not None and value <= row.above + EXACT)
        or (row.below is not None and value >= row.below - EXACT)
    )
    return KeyIon(row.relative_to, value, passed)
