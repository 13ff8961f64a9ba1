"""Measure everything, print it, and draw it."""

import argparse
import json
import os
import platform
import tempfile
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from benchmarks import draw
from benchmarks.added_peaks import SHIFTS_MIN, added_peak_figures, run_trials
from benchmarks.agreement import against_analyst, agreement_figures
from benchmarks.cluster import cluster_memory
from benchmarks.crowded import cost_of_more_compounds, crowded_figures
from benchmarks.false_alarms import false_alarms
from benchmarks.right_peak import acid_figures
from benchmarks.screening import screening_figures
from benchmarks.speed import Sizes, one_more_sample, scaling, stages
from benchmarks.synthetic import run_synthetic
from benchmarks.untuned import alkane_figures
from benchmarks.waiting import first_run, review_edit
from benchmarks.workload import make_workload

PARTS = ("synthetic", "agreement", "crowded", "release", "screening", "speed", "scaling", "waiting", "cluster")
FULL, SMALL = Sizes(3, 10, 160, 1200, 2000), Sizes(1, 1, 4, 4, 8)
TRACES, FEW_TRACES = 400, 3
SEEDS = 60
CROWDED_SEEDS = range(11, 16)  # the settings were tuned on other seeds


def main() -> None:
    """The command."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--small", action="store_true", help="only show that the suite works; its figures mean little")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "out")
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("GCQUANT_DATA"), help="the real files; or GCQUANT_DATA"
    )
    options = parser.parse_args()
    out, sizes, data = (
        options.out,
        SMALL if options.small else FULL,
        options.data if options.data and options.data.is_dir() else None,
    )
    out.mkdir(parents=True, exist_ok=True)
    figures: dict[str, object] = {
        "machine": f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    }

    def note(pairs: Iterable[tuple[str, str]]) -> None:
        for name, value in pairs:
            figures[name] = value
            print(f"{name}: {value}", flush=True)

    if "synthetic" in options.only:
        scores = run_synthetic(FEW_TRACES if options.small else TRACES)
        draw.draw_synthetic(scores, out / "synthetic.png")
        figures["synthetic"] = [asdict(score) for score in scores]
        for sweep, value in dict.fromkeys((score.sweep, score.value) for score in scores):
            own = [s for s in scores if (s.sweep, s.value) == (sweep, value)]
            cells = (
                f"{s.integrator} {s.bias_pct:+.1f} ± {s.spread_pct:.1f} %, "
                f"{s.missed_pct:.0f} % missed, {s.false_per_trace:.2f} false, "
                f"{s.missed_at_equal_false_pct:.0f} % missed at equal false"
                for s in own
            )
            print(f"{sweep} {value:g}: {' | '.join(cells)} | bound {own[0].cramer_rao_pct:.2f} %")
    if "agreement" in options.only and data:
        compared = against_analyst(data)
        draw.draw_misses(compared, out / "misses.png")
        note(agreement_figures(data, compared).items())
        note(acid_figures(data))
        note(alkane_figures(data))
        for rule in ("auto",) if options.small else ("auto", "valley", "mean"):
            trials = run_trials(data, rule, SHIFTS_MIN[1:2] if options.small else SHIFTS_MIN)
            note((f"{name}, {rule}", value) for name, value in added_peak_figures(trials))
    elif "agreement" in options.only:
        print("The real files are absent, so agreement is not measured.")
    if "crowded" in options.only and data:
        note(crowded_figures(data, [1], 10) if options.small else crowded_figures(data, CROWDED_SEEDS))
        note(() if options.small else cost_of_more_compounds(data, sizes.repeats))
    note(false_alarms(1 if options.small else SEEDS) if "release" in options.only else ())
    if {"screening", "speed", "scaling", "waiting", "cluster"} & set(options.only):
        with tempfile.TemporaryDirectory() as folder:
            load = make_workload(Path(folder), data)
            note([("sample", load.description)])
            note(screening_figures(data, load, options.small) if "screening" in options.only and data else ())
            if "speed" in options.only:
                cost_ms, steps = one_more_sample(load, sizes), stages(load, sizes)
                note(
                    (f"one more sample, {name}", f"{ms:.1f} ms, {cost_ms['peer'] / ms:.1f} times less than the peer")
                    for name, ms in cost_ms.items()
                )
                note(
                    (f"stages, {name}", ", ".join(f"{step} {ms:.1f}" for step, ms in own.items()) + " ms")
                    for name, own in steps.items()
                )
                draw.draw_stages(steps, cost_ms["peer"], out / "stages.png")
            note(scaling(load, sizes) if "scaling" in options.only else ())
            note(review_edit(load, 4 if options.small else 100) if "waiting" in options.only else ())
            note(first_run(load.folder) if "waiting" in options.only and not options.small else ())
            note(cluster_memory(load, sizes) if "cluster" in options.only else ())
    (out / "figures.json").write_text(json.dumps(figures, indent=1))
    print(f"Figures and plots are in {out}")


if __name__ == "__main__":
    main()
