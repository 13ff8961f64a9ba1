"""One compound in one run, with the preparation that leads from the vial to the sample."""

import math
from dataclasses import dataclass
from functools import cached_property

from engine.records.curve import Curve
from engine.terms.statuses import WITH_A_NUMBER, Status
from ions.finding import Finding
from ions.identify.windows import Identity
from peakpick.peaks import Peak

Term = tuple[float, str]  # a number, and what it is


@dataclass(frozen=True)
class Preparation:
    """result = amount × every `times` ÷ every `over` ÷ the dry share."""

    unit: str
    times: tuple[Term, ...] = ()
    over: tuple[Term, ...] = ()
    dry_share: float = 1.0
    wet_weight: bool = False  # dry matter was needed and not given
    ug_per_amount: float | None = None  # in the whole portion; None without a formula
    default_mass: bool = False  # a mass or gas volume was needed and not given

    @cached_property
    def wet_factor(self) -> float:
        """From amount to result, before the dry share: what detection limits scale with."""
        return math.prod(value for value, _ in self.times) / math.prod(value for value, _ in self.over)

    @property
    def per_portion(self) -> float:
        """From amount to what the whole portion holds: µg, or without a formula the undiluted amount."""
        return self.ug_per_amount or self.wet_factor

    @cached_property
    def factor(self) -> float:
        """From amount to result."""
        return self.wet_factor / self.dry_share


@dataclass(frozen=True, slots=True, eq=False)
class Quantity:
    """One compound in one run, before quality control has flagged it."""

    status: Status
    prepared: Preparation
    finding: Finding | None = None
    is_peak: Peak | None = None
    identity: Identity | None = None
    curve: Curve | None = None
    amount: float | None = None
    blank_amount: float = 0.0  # what was subtracted, as an amount in this vial
    result: float | None = None
    mdl: float | None = None
    loq: float | None = None
    reported: str = ""
    flags: tuple[str, ...] = ()
    message: str = ""
    ratio: float | None = None  # what was read on the curve: the response, over the undiluted internal standard's
    off_by: tuple[tuple[str, float], ...] = ()  # by flag, how far the doubt behind it could move the result

    @property
    def detected(self) -> bool:
        """Whether a number goes on the certificate."""
        return self.status in WITH_A_NUMBER

    @property
    def has_peak(self) -> bool:
        """Whether there is a peak clear of the noise, however small or doubtful."""
        return self.finding is not None and self.finding.detected

    @property
    def ug(self) -> float | None:
        """Found in the whole portion; 0 without a peak, and None if it cannot be told."""
        if self.prepared.ug_per_amount is None or not (self.amount is not None or self.status == Status.NOT_DETECTED):
            return None
        return (self.amount - self.blank_amount) * self.prepared.ug_per_amount if self.amount and self.has_peak else 0.0
