"""The controls' own results, batch by batch, and then the sequence's."""

from collections.abc import Sequence

from engine.qc.batches.check_recoveries import certified_value, is_certified, native_in_spike_ug, spike_added_ug
from engine.qc.final.tallies import TALLIED
from engine.qc.portions.check_surrogates import surrogate_added_ug
from engine.qc.sequence.check_ccv import expected_amount
from engine.records.checks import Check, Judgement
from engine.records.edits import Key
from engine.records.outcome import Outcome
from engine.records.quantity import Quantity
from engine.reports.record.cells import Cells, Notes, Readings, printed
from engine.reports.verdict import batch_label, blank_limit, duplicate_limit
from engine.reports.words import Words
from engine.terms.roles import Role
from engine.terms.statuses import OF_A_FAILED_RUN, Status
from engine.terms.verdicts import CheckName
from engine.terms.wording import CHECKS, TYPES, VERDICTS, limits

UG = "µg"
VALUE_FIGURES = 4
MOST_NAMES = 2  # of the compounds that share a row


class Controls:
    """The table `controls`, and the notes that it cites."""

    def __init__(self, outcome: Outcome, readings: Readings, t: Words) -> None:
        self.outcome, self.batch, self.readings, self.t = outcome, outcome.evidence, readings, t
        self.notes = Notes(t)
        # The readings that the results or this table already show.
        self.shown: set[Key] = {
            (run.row.file, id_) for (_, id_), grounds in outcome.grounds.items() for run in grounds.injections
        }

    def rows(self) -> list[Cells]:
        """A row for each row of qc.csv, except that a blank's or a pair's non-detects share one."""
        groups: dict[object, list[Judgement]] = {}
        repeatability: set[Judgement] = set()
        pairs_seen: set[Key] = set()
        for judgement in sorted(self._judgements(), key=self._place):
            check = judgement.check
            if check.check == CheckName.DUPLICATE:
                if (check.file, check.compound) in pairs_seen:  # a pair's second row holds its difference against r
                    repeatability.add(judgement)
                pairs_seen.add((check.file, check.compound))
            alike = (check.check, check.file, judgement.compared_with, check.verdict, check.message)
            groups.setdefault(alike if self._shows_nothing(judgement) else judgement, []).append(judgement)
        rows = []
        for group in groups.values():
            if self._shows_nothing(group[0]):
                rows.append(self._non_detects(group))
            else:
                rows += self._its_sample(group[0])
                rows.append(self._row(group[0], group[0] in repeatability))
        return rows

    def _judgements(self) -> list[Judgement]:
        return [
            judgement
            for judgement in self.outcome.support.judgements
            if judgement.check.check in TALLIED and judgement.check.file in self.batch.by_file
        ]

    def _place(self, judgement: Judgement) -> tuple[int, int, int, bool, bool]:
        check, batches = judgement.check, self.batch.lab.batches
        portion = self.batch.lab.portion_of.get(check.file)
        return (
            batches.index(portion.batch) if portion and portion.batch else len(batches),
            TALLIED.index(check.check),
            self.batch.position[self.batch.by_file[check.file]],
            bool(judgement.compared_with),
            self._shows_nothing(judgement),
        )

    def _quantity(self, file: str, id_: str) -> Quantity | None:
        return self.batch.quantities.get(file, {}).get(id_)

    def _shows_nothing(self, judgement: Judgement) -> bool:
        check = judgement.check
        if check.check not in (CheckName.BLANK, CheckName.DUPLICATE) or check.value is not None:
            return False
        quantities = [self._quantity(file, check.compound) for file in (check.file, judgement.compared_with) if file]
        empty = (Status.NOT_DETECTED, *OF_A_FAILED_RUN)
        return all(quantity and quantity.status in empty for quantity in quantities)

    def _heading(self, judgement: Judgement) -> Cells:
        check, t = judgement.check, self.t
        row = self.batch.by_file[check.file].row
        control = CHECKS[check.check] if check.check == CheckName.SURROGATE else TYPES[row.kind]
        return {
            "prep_batch": t(batch_label(self.batch.lab, check.file)),
            "control": t(control).capitalize(),
            "sample": row.sample,
            "file": check.file,
            "compared_with": judgement.compared_with,
            "verdict": t(VERDICTS[check.verdict]),
        }

    def _non_detects(self, group: Sequence[Judgement]) -> Cells:
        first, t = group[0], self.t
        check, count = first.check, len(group)
        cells = self._heading(first) | {"notes": self.notes.cite(check.message)}
        if count <= MOST_NAMES:
            cells["compound"] = ", ".join(t.name(self.readings.compounds[one.check.compound]) for one in group)
        elif count == len(self.batch.in_role(Role.TARGET)):
            cells["compound"] = t(f"all {count} targets", f"全部 {count} 种目标物")
        else:
            cells["compound"] = t(f"{count} other targets", f"其余 {count} 种目标物")
        if self.batch.quantities[check.file][check.compound].status == Status.NOT_DETECTED:
            cells["found"] = "ND"
        if first.compared_with:
            cells["native"] = "ND"
        elif check.check == CheckName.BLANK:
            cells["limit"] = blank_limit(self.batch.by_file[check.file].row.kind, self.batch.method, t)
        return cells

    def _its_sample(self, judgement: Judgement) -> list[Cells]:
        """The sample's reading that a control is compared with, if it is not the one that is reported."""
        file, id_ = judgement.compared_with, judgement.check.compound
        quantity = self._quantity(file, id_)
        if judgement.check.check == CheckName.BLANK or (file, id_) in self.shown:
            return []
        if quantity is None or not quantity.detected:
            return []
        self.shown.add((file, id_))
        cells = self.readings.cells(file, id_) | self._as_a_result(quantity)
        return [
            cells
            | {
                "prep_batch": self.t(batch_label(self.batch.lab, judgement.check.file)),
                "control": self.t("Its sample", "原样"),
                "sample": self.batch.by_file[file].row.sample,
                "compound": self.t.name(self.readings.compounds[id_]),
                "notes": self.notes.cite(self.readings.other_ion(file, id_, self.t)),
            }
        ]

    def _row(self, judgement: Judgement, is_repeatability: bool) -> Cells:
        check, t = judgement.check, self.t
        cells = self._heading(judgement)
        quantity = self._quantity(check.file, check.compound)
        if quantity is None:
            return cells | {"notes": self.notes.cite(check.message)}
        compound = self.readings.compounds[check.compound]
        cells |= self.readings.cells(check.file, compound.id) | {"compound": t.name(compound)}
        if check.check in (CheckName.BLANK, CheckName.DUPLICATE):
            cells |= self._of_blank_or_duplicate(judgement, quantity, is_repeatability)
        else:
            cells |= self._of_recovery(judgement, quantity)
            cells |= {"value": _beside_its_limits(check), "limit": _in_per_cent(t.limits(check.low, check.high))}
        overrides = self.outcome.changes.overrides
        is_manual = (check.file, compound.id) in overrides or (check.file, compound.internal_standard) in overrides
        cells["notes"] = self.notes.cite(
            check.message,
            self.readings.other_ion(check.file, compound.id, t),
            t("Its peak or its internal standard's was changed by hand.", "该峰或其内标峰经人工修改。")
            if is_manual
            else "",
        )
        return cells

    def _as_a_result(self, quantity: Quantity) -> Cells:
        return {"factor": printed(quantity.prepared.factor), "found": _result(quantity), "unit": quantity.prepared.unit}

    def _of_blank_or_duplicate(self, judgement: Judgement, quantity: Quantity, is_repeatability: bool) -> Cells:
        check, method = judgement.check, self.batch.method
        cells = self._as_a_result(quantity)
        if other := self._quantity(judgement.compared_with, check.compound):
            cells["native"] = _result(other)
        if is_repeatability:
            return cells | {"value": _beside_its_limits(check), "limit": limits(None, check.high)}
        if check.check == CheckName.DUPLICATE:
            return cells | {"value": _beside_its_limits(check), "limit": duplicate_limit(check.high, method)}
        if judgement.compared_with:
            return cells | {"value": _beside_its_limits(check), "limit": _in_per_cent(limits(None, check.high))}
        # A blank is shown as read, also under the MDL, unless all that takes it over the limit is the intercept.
        is_intercept = not quantity.detected and check.high and (check.value or 0.0) >= check.high
        if check.value is not None and not (is_intercept and quantity.status == Status.NOT_DETECTED):
            cells["found"] = printed(check.value)
        rule = method.qc.of_blank(self.batch.by_file[check.file].row.kind)
        limit = limits(None, check.high)
        return cells | {"limit": limit if rule is None or rule.may_equal else limit.replace("≤", "<")}

    def _of_recovery(self, judgement: Judgement, quantity: Quantity) -> Cells:
        """What was found, what was there before, and what was added or is expected."""
        batch, check = self.batch, judgement.check
        run, compound = batch.by_file[check.file], self.readings.compounds[check.compound]
        if check.check == CheckName.CCV:
            expected = expected_amount(batch, run, compound, quantity.curve)[0] if quantity.curve else None
            found = printed(quantity.amount) if quantity.has_peak else _result(quantity)
            return {"found": found, "added": printed(expected), "unit": batch.method.amount_unit}
        if check.check == CheckName.REFERENCE_MATERIAL and is_certified(run.row):
            cells = self._as_a_result(quantity) | {"added": printed(certified_value(batch, compound, run))}
            return cells | {"found": printed(quantity.result)} if quantity.has_peak else cells
        cells = {"factor": printed(quantity.prepared.ug_per_amount), "found": printed(quantity.ug), "unit": UG}
        if check.check == CheckName.SURROGATE:
            return cells | {"added": printed(surrogate_added_ug(batch.method, compound, run.row)) or None}
        native = self._quantity(judgement.compared_with, compound.id)
        if native and (native.detected or native.status == Status.NOT_DETECTED):
            cells["native"] = printed(native_in_spike_ug(quantity, native))
        return cells | {"added": printed(spike_added_ug(batch, compound, run)) or None}


def _result(quantity: Quantity) -> float | str | None:
    return "ND" if quantity.status == Status.NOT_DETECTED else printed(quantity.result)


def _in_per_cent(limit: str) -> str:
    return f"{limit} %" if limit else ""


def _beside_its_limits(check: Check) -> float | None:
    """A value that only rounds to a limit keeps enough figures to show which side it is on."""
    value = printed(check.value, VALUE_FIGURES)
    if value is not None and value in (printed(check.low, VALUE_FIGURES), printed(check.high, VALUE_FIGURES)):
        return printed(check.value, 2 * VALUE_FIGURES)
    return value
