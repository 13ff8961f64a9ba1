"""From every run's candidates to its findings."""

from collections.abc import Sequence
from dataclasses import replace

from engine.records.injection import Injection
from engine.terms.run_types import OF_A_SAMPLE
from ions.account.questions import accounted_for
from ions.finding import Finding
from ions.groups.steps import choose_in_method
from ions.plan import Plan
from ions.reuse import Reuse


def with_findings(plans: Sequence[Plan], runs: Sequence[Injection], reuse: Reuse) -> list[Injection]:
    """The runs that are read on one curve are decided together."""
    findings: dict[Injection, dict[str, Finding]] = {}
    for number, plan in enumerate(plans, 1):
        on_curve = [run for run in runs if run.curve == number and run.measured.candidates]
        candidates = [run.measured.candidates for run in on_curve]
        in_matrix = [run.row.kind in OF_A_SAMPLE for run in on_curve]
        chosen = choose_in_method(plan, candidates, in_matrix, reuse)
        findings.update(zip(on_curve, accounted_for(plan, chosen, in_matrix, reuse), strict=True))
    return [replace(run, findings=findings.get(run, {})) for run in runs]
