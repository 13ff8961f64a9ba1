"""The checks, what each can conclude, and what that means for a result."""

from dataclasses import dataclass

from peakpick.term import Term


class Verdict(Term):
    """The conclusion of one check."""

    PASS = "pass"
    WARN = "warn"  # a person must see it before the results that it bears on are released
    FAIL = "fail"  # the results that it bears on are held
    NOT_EVALUATED = "not_evaluated"  # information is missing, or the method sets no limit


class Standing(Term):
    """Whether a batch or a final result may leave the lab. The worst comes first."""

    HOLD = "hold"  # a check failed
    LOOK = "look"  # none failed, but a person must see something first
    RELEASE = "release"


class CheckName(Term):
    """The `check` of a row of qc.csv."""

    FILE = "file"  # a raw file is missing, damaged, a copy or seemingly another row's
    SKIPPED = "skipped"  # a run or a calibration point was left out
    METHOD = "method"  # the method differs from the standard that it names
    PREPARATION = "preparation"  # masses, volumes and dilutions
    TUNE = "tune"  # DFTPP or BFB
    CALIBRATION = "calibration"  # a compound's curve
    CCV = "ccv"  # a check standard
    BLANK = "blank"  # a blank of any type
    DUPLICATE = "duplicate"  # the agreement of two portions
    MATRIX_SPIKE = "matrix_spike"  # recovery from a spiked sample
    BLANK_SPIKE = "blank_spike"  # recovery from a spiked blank
    REFERENCE_MATERIAL = "reference_material"  # recovery of a certified value
    SURROGATE = "surrogate"  # recovery of the surrogate
    IS_AREA = "is_area"  # the internal standard's area
    IS_RT = "is_rt"  # the internal standard's retention time
    CARRYOVER = "carryover"  # what follows a run above the top standard
    RANGE = "range"  # a result above the top standard
    FREQUENCY = "frequency"  # the number and the place of the required runs
    HOLDING_TIME = "holding_time"  # days from sampling and from extraction
    RECORDING = "recording"  # a run has no live signal where some compounds elute, or shows no injection


class Subject(Term):
    """What a check is about. Injecting again can make good only the first two."""

    SEQUENCE = "sequence"  # a stretch of the sequence: tune, curve, check standards
    INJECTION = "injection"
    PORTION = "portion"  # one weighing and its extract
    BATCH = "batch"  # the portions that were prepared, or that travelled, together


class Remedy(Term):
    """What the lab must do at the bench about a failed check."""

    INJECT = "inject"  # the affected extracts again
    EXTRACT = "extract"  # the affected samples again
    NONE = "none"  # correct the sheet, take a new sample, or give a concession


@dataclass(frozen=True)
class CheckFlag:
    """What a check that fails or warns leaves on a result. It is written as `ccv_failed` or `ccv_warning`."""

    check: CheckName
    verdict: Verdict

    def __str__(self) -> str:
        if self.verdict is Verdict.FAIL:
            return f"{self.check}_failed"
        return f"{self.check}_warning"


CHECK_FLAGS = {
    str(flag): flag
    for flag in (CheckFlag(check, verdict) for verdict in (Verdict.FAIL, Verdict.WARN) for check in CheckName)
}
