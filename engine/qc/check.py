"""What a check is given, and what it gives back."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.batch.calibrate import Standards
from engine.batch.confirm import Confirmer
from engine.batch.injection import Injection
from engine.batch.quantify import Quantity
from engine.methods.schema import Compound, Method
from engine.quant.curve import EXACT
from engine.sheet.row import FIELD
from ions.message import say

PASS, WARN, FAIL, NOT_EVALUATED = "pass", "warn", "fail", "not_evaluated"
NO_LIMIT = say("The method sets no limit.", "方法未规定限值。")
LOST = say("A file that this check needs could not be read.", "该项检查所需的文件无法读取。")
UNCONFIRMED = say("The peak is not confirmed.", "该峰未通过定性确认。")


@dataclass(frozen=True, slots=True)
class Check:
    """A row of qc.csv."""

    check: str
    file: str
    compound: str
    value: float | None
    low: float | None
    high: float | None
    verdict: str
    clause: str
    message: str


@dataclass(frozen=True, slots=True)
class Verdict:
    """A check, and the results that it flags if it fails or warns: these compounds (None for all) in these files."""

    check: Check
    files: Collection[str] = ()
    compounds: Collection[str] | None = None


@dataclass(frozen=True)
class ChartLimits:
    """A surrogate's control limits from the lab's history."""

    mean_pct: float
    sd_pct: float
    points: int
    outliers: int


@dataclass(frozen=True)
class Evidence:
    """A quantified batch. `quantities` has every readable run but the tunes."""

    method: Method
    standards: Standards
    runs: Sequence[Injection]
    quantities: Mapping[str, Mapping[str, Quantity]]
    confirmer: Confirmer
    charts: Mapping[str, ChartLimits]
    saved: bool = False  # the calibration was made in an earlier batch

    @cached_property
    def field_files(self) -> frozenset[str]:
        """The lab's samples, with their duplicates and spikes."""
        return frozenset(run.row.file for run in self.runs if run.row.type in FIELD)

    @cached_property
    def position(self) -> dict[Injection, int]:
        """Each run's place in the sequence."""
        return {run: k for k, run in enumerate(self.runs)}

    def of_type(self, *types: str) -> list[Injection]:
        """Runs of some types, readable or not, in run order."""
        return [run for run in self.runs if run.row.type in types]

    def in_role(self, role: str) -> list[Compound]:
        """The method's compounds of one role."""
        return [compound for compound in self.method.compounds if compound.role == role]

    def results(self, run: Injection, role: str = "target") -> Iterator[tuple[Compound, Quantity]]:
        """A readable run's quantities of one role."""
        found = self.quantities[run.row.file]
        return ((compound, found[compound.id]) for compound in self.in_role(role))


def within(value: float, span: tuple[float, float]) -> bool:
    """Ranges include their ends."""
    return span[0] - EXACT <= value <= span[1] + EXACT


def ends(span: tuple[float, float] | None) -> tuple[float | None, float | None]:
    """A range as a check's low and high."""
    return span or (None, None)


def under(value: float, limit: float, may_equal: bool) -> bool:
    """Under a limit, or at it, whatever binary arithmetic has done to the last digit."""
    return value <= limit * (1 + EXACT) if may_equal else value < limit * (1 - EXACT)


def relative_deviation_pct(a: float, b: float) -> float:
    """Half the difference over the mean, as the standards define it (DZ/T 12.4.3)."""
    return 100 * abs(a - b) / (a + b)


def cannot_tell(quantity: Quantity, required: bool) -> tuple[str, str] | None:
    """The verdict and reason if a quantity has no value to judge. A missing internal standard wastes the run."""
    if quantity.status == "no_internal_standard":
        return FAIL if required else NOT_EVALUATED, quantity.message
    if quantity.status == "not_located":
        return NOT_EVALUATED, quantity.message if quantity.finding else say(
            "The compound is not located.", "该化合物未定位。"
        )
    if quantity.curve is None:
        return NOT_EVALUATED, say("The compound has no curve.", "该化合物无校准曲线。")
    return None


def lost_run(check: str, run: Injection, clause: str, files: Collection[str]) -> Verdict:
    """The failure of a check whose run could not be read."""
    return Verdict(Check(check, run.row.file, "", None, None, None, FAIL, clause, LOST), files)
