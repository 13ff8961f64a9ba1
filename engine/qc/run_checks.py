"""Run every check, and turn failures into flags on the results that they govern."""

from collections.abc import Callable, Iterable

from engine.qc.amounts.check_blanks import check_blanks
from engine.qc.amounts.check_calibration import check_calibration
from engine.qc.amounts.check_carryover import check_carryover
from engine.qc.amounts.check_ccv import check_ccv
from engine.qc.amounts.check_duplicates import check_duplicates
from engine.qc.amounts.check_internal_standards import check_internal_standards
from engine.qc.amounts.check_recoveries import check_blank_spikes, check_matrix_spikes, check_reference_materials
from engine.qc.amounts.check_surrogates import check_surrogates
from engine.qc.sequence.check_files import check_files
from engine.qc.sequence.check_frequency import check_frequency
from engine.qc.sequence.check_holding_times import check_holding_times
from engine.qc.sequence.check_tunes import check_tunes
from engine.records.checks import FAIL, WARN, Check, Verdict
from engine.records.evidence import Evidence

CHECKS: tuple[Callable[[Evidence], Iterable[Verdict]], ...] = (
    check_files,
    check_tunes,
    check_calibration,
    check_ccv,
    check_blanks,
    check_duplicates,
    check_matrix_spikes,
    check_blank_spikes,
    check_reference_materials,
    check_surrogates,
    check_internal_standards,
    check_carryover,
    check_frequency,
    check_holding_times,
)
SUFFIXES = {FAIL: "_failed", WARN: "_warning"}

Flags = dict[str, dict[str, list[str]]]  # by file, and then by compound


def run_checks(batch: Evidence) -> tuple[list[Check], Flags]:
    """The rows of qc.csv, and each result's flags, such as `ccv_failed`."""
    checks, every = [], [compound.id for compound in batch.method.compounds]
    flags: Flags = {file: {} for file in batch.quantities}
    applied = set()
    for verdict in (verdict for check in CHECKS for verdict in check(batch)):
        checks.append(verdict.check)
        if suffix := SUFFIXES.get(verdict.check.verdict):
            flag, compounds = verdict.check.check + suffix, tuple(verdict.compounds or every)
            if verdict.files is batch.field_files:  # many blanks may flag the same thousands of samples
                if (flag, compounds) in applied:
                    continue
                applied.add((flag, compounds))
            for of_file in (flags[file] for file in verdict.files if file in flags):
                for compound in compounds:
                    if flag not in of_file.setdefault(compound, []):
                        of_file[compound].append(flag)
    return checks, flags
