"""The rows of the output tables."""

from dataclasses import dataclass

from engine.terms.roles import Role
from engine.terms.run_types import RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import Standing, Verdict


@dataclass(frozen=True, slots=True)
class Result:
    """One compound in one run. The automatic values are given where a person has changed the result."""

    file: str
    sample: str
    type: RunType
    compound: str
    cas: str
    role: Role
    rt_min: float | None
    area: float | None
    height: float | None
    is_area: float | None
    amount: float | None
    result: float | None
    reported: str
    unit: str
    status: Status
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
    prep_batch: str = ""
    could_be_off_by: float | None = None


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
    verdict: Verdict
    message: str
    quadratic: float | None = None
    mz: int | None = None
    level_errors_pct: str = ""
    curve: int = 1


@dataclass(frozen=True, slots=True)
class Final:
    """What is reported for one sample and one target or sum."""

    sample: str
    compound: str
    cas: str
    reported: str
    result: float | None
    unit: str
    mdl: float | None
    file: str
    qualifiers: str
    standing: Standing
    limit: float | None = None
    exceeds: str = ""
    prep_batch: str = ""
    why: str = ""


@dataclass(frozen=True, slots=True)
class Repeat:
    """A row for the next sheet. The note says whether to inject again, dilute or extract again, and why."""

    file: str
    sample: str
    type: RunType
    parent: str
    dilution: float | None
    note: str
    prep_batch: str = ""


@dataclass(frozen=True, slots=True)
class Tally:
    """One line of the QC summary. `passed_pct` is of the values that were judged."""

    check: str
    compound: str
    runs: int
    share_pct: float | None
    lowest: float | None
    highest: float | None
    low: float | None
    high: float | None
    judged: int
    passed_pct: float | None


@dataclass(frozen=True, slots=True)
class Hit:
    """One library hit for one component of a run. A component with no hit has one, with an empty name."""

    rt_min: float
    area: float
    purity: float
    rank: int | None = None
    name: str = ""
    cas: str = ""
    formula: str = ""
    match: int | None = None
    reverse_match: int | None = None
    ri: float | None = None
    column: str = ""


@dataclass(frozen=True, slots=True)
class Unknown:
    """A row of unknowns.csv. Rows of one `group` are one substance."""

    group: int
    file: str
    sample: str
    rt_min: float
    area: float
    name: str
    cas: str
    formula: str
    match: int | None
    reverse_match: int | None
    ions: str
    estimate: float | None
    unit: str
    internal_standard: str
    status: str = "tentative"
    ri: float | None = None
    column: str = ""
