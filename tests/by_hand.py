"""A batch made of areas typed in, for following a calculation by hand. Everything after the integrator is real."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import gcquant
from engine.batch.choose_peaks import with_findings
from engine.batch.process import judged
from engine.batch.run_order import in_run_order
from engine.methods.targets import retention_rule, targets_of
from engine.quant.calibrate import calibration_of
from engine.quant.quantify import quantify
from engine.quant.series import curve_numbers
from engine.records.edits import Changes
from engine.records.job import Job
from engine.records.measurement import Measurement
from engine.records.tune import TuneResult
from engine.sheet.row import Row
from ions.finding import Candidates, Finding
from ions.plan import Plan, Reference
from ions.reuse import Reuse
from peakpick.peaks import Peak

START = datetime(2024, 5, 20, 8, 0)
IS_AREA = 100_000.0


class ByHand:
    """Compound k elutes at 10 + k min. Unless told otherwise, every response factor is 1."""

    def __init__(self, method, calibrated=True):
        self.method = gcquant.load_method(method)
        self.compounds = {compound.id: compound for compound in self.method.compounds}
        self.rt_min = {id_: 10.0 + k for k, id_ in enumerate(self.compounds)}
        self.rows, self.measurements, self.clock = [], [], START
        for level in self.method.calibration.levels if calibrated else ():
            self.standard(level)

    def area(self, id_, amount):
        return IS_AREA * amount / self.compounds[self.compounds[id_].internal_standard].amount

    def standard(self, level, kind="cal", name=None, areas=None, **options):
        usual = {
            i: self.area(i, c.amount or level * c.factor) for i, c in self.compounds.items() if c.internal_standard
        }
        return self.run(name or f"{kind}{len(self.rows)}", kind, usual | (areas or {}), level=level, **options)

    def run(self, name, kind="sample", areas=None, amounts=None, shifts=None, hours=0.5, lost=False, **cells):
        """`amounts` are in the vial. `shifts` move peaks; the key "all" moves every one."""
        areas = {i: IS_AREA for i, c in self.compounds.items() if c.role == "internal_standard"} | (areas or {})
        areas |= {id_: self.area(id_, amount) for id_, amount in (amounts or {}).items()}
        shifts, findings = shifts or {}, {}
        for id_, compound in self.compounds.items():
            expected = self.rt_min[id_] + shifts.get("all", 0.0)
            rt, area = expected + shifts.get(id_, 0.0), areas.get(id_)
            peak = Peak(rt, rt - 0.1, rt + 0.1, area, area / 3, 0.05, 1000.0, 1.0, 0.0, 0.0, ()) if area else None
            findings[id_] = Finding(peak, compound.quant_ion or 0, expected)
        self.clock += timedelta(hours=hours or 0)
        tune = TuneResult(cells.pop("passed", True), 6.0, (), "tune", "") if kind == "tune" else None
        measured = Measurement(
            name, "scan", self.clock if hours else None, {i: Candidates((), f, True) for i, f in findings.items()}, tune
        )
        self.rows.append(Row(name, name, kind, **cells))
        self.measurements.append(Measurement(error=f"{name}: lost") if lost else measured)
        return self

    def process(self, earlier=None):
        references = {id_: Reference(rt, 0.05, area=IS_AREA) for id_, rt in self.rt_min.items()}
        plan = Plan(targets_of(self.method), retention_rule(self.method), references, {})
        job, numbers = (
            Job(Path(), self.method, tuple(self.rows)),
            curve_numbers(self.rows, self.method.calibration.min_levels),
        )
        runs = with_findings(
            [plan] * max(numbers.values()), in_run_order(self.rows, self.measurements, numbers), Reuse()
        )
        curves = [calibration_of(job, plan, runs, k, ()) for k in sorted(set(numbers.values()))]
        evidence = replace(quantify(job, curves, runs, Changes()), earlier_recoveries=earlier or {})
        outcome = judged(evidence, evidence, ())
        return SimpleNamespace(
            outcome=outcome,
            results=outcome.by_key,
            curves={row.compound: row for row in outcome.calibrations},
            checks=lambda kind, file=None, compound=None: [
                c
                for c in outcome.checks
                if c.check == kind and file in (None, c.file) and compound in (None, c.compound)
            ],
            flagged=lambda flag: {key for key, result in outcome.by_key.items() if flag in result.flags.split(";")},
        )
