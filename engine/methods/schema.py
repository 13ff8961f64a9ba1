"""The keys of a method file. docs/methods.md describes each; the defaults are those of a lab's own method."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from engine import limits
from engine.message import say
from engine.terms.roles import Role
from engine.terms.run_types import RunType
from ions.masses import nominal
from peakpick.table import TAIL_END

FORMAT = 1
TIC = "tic"  # as a quantitation ion, the total ion current


def _no_bool(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(say("must be a number", "应为数字"))
    return value


def _whole_if_it_is(mass: float | str) -> int | float | str:
    """A nominal mass is shown and stored without decimals. Older pydantic also passes "tic" through here."""
    return int(mass) if isinstance(mass, float) and mass.is_integer() else mass


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError(say("the low limit must come first", "下限应写在前面"))
    return span


def _two_ends(ends: object) -> tuple[float, float] | tuple[str, str]:
    if isinstance(ends, list | tuple) and len(ends) == 2:
        if all(isinstance(end, str) for end in ends):
            return ends[0].strip().lower(), ends[1].strip().lower()
        if all(type(end) in (int, float, Decimal) and 0 <= float(end) < 1e4 for end in ends):
            return _ordered((float(ends[0]), float(ends[1])))
    raise ValueError(say("give two times in minutes, or two compounds' ids", "应为两个时间（min）或两个化合物的 id"))


def _weighted(members: object) -> object:
    """A plain list of ids gives each the weight 1."""
    return dict.fromkeys(map(str, members), 1) if isinstance(members, list) else members


Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Number = BeforeValidator(_no_bool)
Id = Annotated[str, Lower, Field(min_length=1, max_length=100)]
Positive = Annotated[float, Number, Field(gt=0, lt=1e12)]
Count = Annotated[int, Number, Field(ge=0, le=100_000)]
Mass = Annotated[float, Number, Field(ge=1, le=1999), AfterValidator(_whole_if_it_is), PlainSerializer(_whole_if_it_is)]
Span = Annotated[tuple[float, float], AfterValidator(_ordered)]
Severity = Annotated[Literal["fail", "warn", "off"], Lower]
Response = Annotated[Literal["area", "height"], Lower]


class Section(BaseModel):
    """A table of the file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Clause(Section):
    """A table that implements a clause of a standard."""

    clause: str = ""


class IntegrationKeys(Section):
    """How peaks are integrated: for the method, and again for any compound."""

    tail_end: Annotated[float, Field(ge=0, le=0.2)] = TAIL_END
    skim: bool = True
    weak_baseline: Literal["auto", "valley", "mean"] = "auto"
    overlap: Literal["fit", "drop"] = "fit"
    join_split: bool = True
    baseline: Annotated[Literal["peaks", "level"], Lower] = "peaks"


class PreparationKeys(Section):
    """A result's unit, and the preparation that leads to it."""

    unit: str = ""
    mass_g: Positive | None = None
    extract_ml: Positive | None = None
    aliquot_ml: Positive | None = None
    vial_ml: Positive | None = None
    gas_volume_m3: Positive | None = None
    volume_ml: Positive | None = None


class Compound(Section):
    """A target, surrogate or internal standard."""

    id: Id
    name: str = ""
    name_zh: str = ""
    cas: str = ""
    cas_aliases: tuple[str, ...] = ()
    role: Annotated[Role, Lower] = Role.TARGET
    quant_ion: Mass | Annotated[Literal["tic"], Lower] | None = None
    qualifiers: Annotated[tuple[Mass, ...], Field(max_length=10)] = ()
    molecular_ion: Mass | None = None
    quantify_on: Mass | None = None
    response: Response | None = None
    internal_standard: Annotated[str, Lower] | None = None
    amount: Positive | None = None
    factor: Positive = 1.0
    mdl: Annotated[Decimal, Field(gt=0, lt=10**12, decimal_places=12)] | None = None  # keeps its printed decimals
    rt_min: Annotated[float, Number, Field(gt=0, lt=1e4)] | None = None
    relative_retention: Positive | None = None
    lookalikes: tuple[Positive, ...] = ()
    repeatability: tuple[float, float] | None = None
    integration: IntegrationKeys | None = None
    confirm_ions: Annotated[tuple[Mass, ...], Field(max_length=10)] = ()
    mdl_for: PreparationKeys | None = None  # where that is not the method's default
    between: Annotated[tuple[float, float] | tuple[str, str], BeforeValidator(_two_ends)] | None = None
    calibrate_as: Id | None = None

    @property
    def ion(self) -> int | None:
        """The quantitation ion's nominal mass, unless the compound is measured on the total signal."""
        return nominal(self.quant_ion) if isinstance(self.quant_ion, int | float) else None

    @property
    def qualifier_ions(self) -> tuple[int, ...]:
        """The qualifiers' nominal masses."""
        return tuple(nominal(ion) for ion in self.qualifiers)

    @property
    def nominal_ions(self) -> tuple[int, ...]:
        """The quantitation ion and the qualifiers, by the whole numbers under which results show them."""
        return tuple(nominal(ion) for ion in (self.quant_ion, *self.qualifiers) if isinstance(ion, int | float))


class Tune(Clause):
    """`criteria` is a built-in table's id or, once loaded, a lab's own table."""

    criteria: str | dict[str, Any]
    every_h: Positive | None = None


class Identification(Clause):
    """Retention and ion-ratio windows."""

    retention: Literal["sd", "percent", "relative", "absolute"] = "absolute"
    retention_limit: Positive = 0.2
    retention_floor_min: Annotated[float, Field(ge=0, le=5)] = 0.0
    retention_reference: Literal["standards", "check_standard"] = "standards"
    follow_internal_standard: bool = True
    ions: Literal["above_threshold", "largest", "qualifiers"] = "above_threshold"
    threshold_pct: Annotated[float, Field(ge=20, le=100)] = 30.0
    largest: Annotated[int, Field(ge=2, le=10)] = 3
    molecular_ion: bool = False
    ratio_tolerance_pct: Positive = 30.0
    ratio_tolerance: Literal["relative", "absolute"] = "relative"
    ratio_reference: Literal["standards", "check_standard"] = "standards"
    min_snr: Positive = 3.0


class CalibrationRule(Clause):
    """Which curves are allowed, in the order in which they are tried."""

    levels: tuple[Positive, ...] = ()
    min_levels: Count = 3
    models: Annotated[tuple[Literal["mean_rrf", "linear", "quadratic"], ...], Field(min_length=1)] = (
        "mean_rrf",
        "linear",
    )
    rsd_max_pct: Positive = 20.0
    r_min: Annotated[float, Field(gt=0, le=1)] = 0.99
    quadratic_min_levels: Annotated[int, Field(ge=4)] = 6
    weight: Literal["none", "1/x", "1/x2", "1/x²"] = "none"
    axes: Literal["amount", "ratio"] = "amount"
    response: Response = "area"
    level_error_warn_pct: Positive = 30.0
    origin: Annotated[Literal["ignore", "force"], Lower] = "ignore"


class Rounding(Clause):
    """Decimals and significant figures. From `figures_from` upwards only the figures count; without it both do."""

    decimals: Literal["mdl"] | Annotated[int, Field(ge=0, le=12)] | None = None
    figures: Annotated[int, Field(ge=1, le=10)] = 3
    figures_from: Positive | None = None


class ResultRule(Clause):
    """The formula from the vial to the sample, and the default preparation."""

    formula: Literal["extract", "headspace", "gas", "water"] | None = None
    unit: str = ""
    mass_g: Positive | None = None
    extract_ml: Positive | None = None
    aliquot_ml: Positive | None = None
    vial_ml: Positive | None = None
    gas_volume_m3: Positive | None = None
    volume_ml: Positive | None = None
    surrogate_ug: Positive | None = None
    surrogate_added_to: Literal["sample", "vial"] = "sample"
    subtract_blank: bool = False
    loq_per_mdl: Annotated[float, Field(ge=1)] = 4.0
    rounding: Rounding = Rounding.model_construct()
    water_content_of: Literal["dry", "wet"] | None = None
    mdl_on_dry_mass: bool = False
    mdl_spike: Literal["too_low", "too_high"] | None = None  # how the MDLs' replicates failed HJ 168's test


class Frequency(Clause):
    """`count` runs are required in a batch, or for each `every` samples; fewer than `advised` is a warning."""

    every: Annotated[int, Field(ge=1)] | None = None
    count: Count = 1
    advised: Count = 0


class BlankRule(Frequency):
    """Blanks of one type."""

    limit: Literal["mdl", "loq"] = "mdl"
    may_equal: bool = False
    first: bool = False
    every_h: Positive | None = None
    pair_deviation_pct: Positive | None = None


class CheckStandardRule(Frequency):
    """Continuing calibration."""

    count: Count = 0
    recovery_pct: Span = (80, 120)
    against: Literal["nominal", "curve"] = "nominal"
    every_h: Positive | None = None
    calibration_counts: bool = True
    last: bool = False
    governs: Literal["both_sides", "following"] = "both_sides"


class DuplicateRule(Frequency):
    """`tiers` are pairs: up to this many MDLs, this deviation. Above the last, `deviation_pct` holds."""

    deviation_pct: Positive = 30.0
    may_equal: bool = True
    tiers: tuple[tuple[Positive, Positive], ...] = ()
    not_adjacent: bool = False
    repeatability_range: Span | None = None
    repeatability_clause: str = ""


class ByMatrix(Section):
    """Limits that differ between soil and sediment."""

    soil: Span
    sediment: Span


class RecoveryRule(Frequency):
    """Spikes and reference materials. Without limits the recovery is shown and not judged."""

    recovery_pct: Span | ByMatrix | None = None
    warn_pct: Span | None = None


class SurrogateRule(Clause):
    """Fixed limits, or the lab's own chart: mean ± chart_sd standard deviations of the latest recoveries."""

    recovery_pct: Span | None = None
    chart_sd: Positive | None = None
    chart_points: tuple[Annotated[int, Field(ge=3)], Annotated[int, Field(ge=3)]] = (20, 30)


class InternalStandardRule(Clause):
    """Drift of area and time."""

    area_pct: Span | None = None
    rt_shift_min: Positive | None = None
    runs: Literal["all", "check_standards"] = "all"
    reference: Literal["standards", "check_standard"] = "standards"
    with_surrogates: bool = False
    area_warn_pct: Span = (50, 200)


class CarryoverRule(Clause):
    """What has to follow a sample above the top standard."""

    blank_required: bool = False


class HoldingRule(Clause):
    """Days from sampling, and from extraction."""

    sample_days: Positive
    frozen_days: Positive | None = None
    until: Literal["extraction", "analysis"] = "extraction"
    extract_days: Positive | None = None


class QualityControl(Section):
    """A check that a method leaves out is shown and not judged."""

    blank: BlankRule | None = None
    trip_blank: BlankRule | None = None
    instrument_blank: BlankRule | None = None
    ccv: CheckStandardRule | None = None
    duplicate: DuplicateRule | None = None
    matrix_spike: RecoveryRule | None = None
    blank_spike: RecoveryRule | None = None
    reference_material: RecoveryRule | None = None
    surrogate: SurrogateRule = SurrogateRule.model_construct()
    internal_standard: InternalStandardRule = InternalStandardRule.model_construct()
    carryover: CarryoverRule = CarryoverRule.model_construct()
    holding_time: HoldingRule | None = None

    def of_blank(self, kind: str) -> BlankRule | None:
        """The rule for one type of blank. A field blank is held to the trip blank's limit, or else the lab blank's."""
        if kind == RunType.FIELD_BLANK:
            return self.trip_blank or self.blank
        return getattr(self, kind)


class ReleaseRule(Section):
    """What holds a batch where the standards are silent."""

    unjudged: Severity = "warn"
    provisional_limits: Severity = "warn"
    timing: Severity = "warn"
    recalibration: Severity = "warn"
    preparation: Severity = "warn"
    range: Severity = "warn"
    longest_pause_h: Positive = 24.0
    least_spike_share: Annotated[float, Field(ge=0, le=10)] = 0.25
    mistyped_level_pct: Positive = 15.0
    unusual_factor: Annotated[float, Field(gt=1)] = 5.0
    aliquot_ml: Span | None = None
    blank_for_each_route: bool = False
    rerun_deviation_pct: Positive = 20.0


class ReportRule(Section):
    """How final results are written."""

    non_detect: Literal["ND", "L", "<", "未检出"] = "ND"
    duplicates: Literal["first", "mean"] = "first"


class Sum(Section):
    """A total or a toxic equivalent: each member's id with its weight."""

    id: Id
    name: str = ""
    name_zh: str = ""
    of: Annotated[dict[Id, Positive], BeforeValidator(_weighted), Field(min_length=1)]
    non_detects: Literal["zero", "half_mdl", "mdl"] = "zero"


class Method(Section):
    """A loaded method. Its attributes are the file's keys; `compounds` holds the [[compound]] tables."""

    model_config = ConfigDict(populate_by_name=True)

    format: int
    id: Annotated[str, Lower] = ""
    name: Annotated[str, Field(min_length=1)]
    name_zh: str = ""
    standard: str = ""
    standard_zh: str = ""
    draft: bool = False
    detector: Annotated[Literal["ms", "fid"], Lower] = "ms"
    amount_unit: str = ""
    rulings: tuple[tuple[str, str], ...] = ()  # in English and Chinese, for the report
    tune: Tune | None = None
    identification: Identification = Identification.model_construct()
    integration: IntegrationKeys = IntegrationKeys.model_construct()
    calibration: CalibrationRule = CalibrationRule.model_construct()
    result: ResultRule = ResultRule.model_construct()
    qc: QualityControl = QualityControl.model_construct()
    based_on: Annotated[str, Lower] = ""
    release: ReleaseRule = ReleaseRule.model_construct()
    report: ReportRule = ReportRule.model_construct()
    sums: Annotated[tuple[Sum, ...], Field(alias="sum", max_length=limits.COMPOUNDS)] = ()
    compounds: Annotated[tuple[Compound, ...], Field(alias="compound", min_length=1, max_length=limits.COMPOUNDS)]


def chinese_name(method: Method, id_: str) -> str:
    """What a Chinese message calls a compound or a sum: its id, if it has no Chinese name."""
    names = [compound.name_zh for compound in method.compounds if compound.id == id_]
    names += [total.name_zh for total in method.sums if total.id == id_]
    return next(iter(names), "") or id_
