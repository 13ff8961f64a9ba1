"""The rows of results.csv and calibration.csv."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Result:
    """One compound in one run. The automatic values are given where a person has changed the result."""

    file: str
    sample: str
    type: str
    compound: str
    cas: str
    role: str
    rt_min: float | None
    area: float | None
    height: float | None
    is_area: float | None
    amount: float | None
    result: float | None
    reported: str
    unit: str
    status: str
    flags: str
    mdl: float | None
    loq: float | None
    mz: int | None
    response: str
    snr: float | None
    message: str
    auto_area: float | None = None
    auto_result: float | None = None
    auto_reported: str = ""
    needs_look: str = ""
    curve: int = 1


@dataclass(frozen=True, slots=True)
class Calibration:
    """One compound's curve. For an internal standard, `rsd_pct` is that of its area."""

    compound: str
    rt_min: float | None
    model: str
    levels: int
    mean_rrf: float | None
    rsd_pct: float | None
    slope: float | None
    intercept: float | None
    r: float | None
    verdict: str
    message: str
    quadratic: float | None = None
    mz: int | None = None
    level_errors_pct: str = ""
    curve: int = 1
