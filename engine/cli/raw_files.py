"""tune, inspect, trace, peaks and screen: the commands on one raw file."""

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.cli import DONE, FAILED
from engine.cli import options as o
from engine.cli.compiling import announce_compiling
from engine.cli.console import print_table, printable, tell
from engine.errors import GcquantError
from engine.message import about, say

if TYPE_CHECKING:
    from engine.readers.common.run import Trace
    from ions.signals import Signal

PEAK_COLUMNS = ("rt_min", "start_min", "end_min", "area", "height", "width_min", "snr", "tailing")


def _check_image(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise GcquantError(
            say(f"{path}: a plot is written as .png, .svg or .pdf.", f"{path}：图只能写成 .png、.svg 或 .pdf。")
        )


def _chromatogram(file: Path, mz: float | None, signal: str | None) -> Trace:
    from engine.readers.read_run import read_run

    announce_compiling()
    return read_run(file, signal).chromatogram(mz, signal)


def tune(
    file: o.RawArgument,
    method: Annotated[str | None, typer.Option(metavar="M", help="Take the criteria from this method.")] = None,
    criteria: Annotated[
        str | None, typer.Option(metavar="NAME", help="dftpp, bfb, bfb-dzt or a criteria file.")
    ] = None,
    as_json: o.JsonOption = False,
    plot: o.PlotOption = None,
    scans: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="Average these scans, counted from 1.")
    ] = None,
    background: Annotated[int | None, typer.Option(metavar="SCAN", help="With --scans, the scan to subtract.")] = None,
) -> None:
    """Check a DFTPP or BFB run. The exit status is 0 only if it passes."""
    if (method is None) == (criteria is None):
        raise GcquantError(
            say(
                "Give either --method or --criteria (dftpp, bfb, bfb-dzt or a file).",
                "请给出 --method 或 --criteria（dftpp、bfb、bfb-dzt 或文件）之一。",
            )
        )
    named = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", scans or "")
    if scans and not named:
        raise GcquantError(
            say(
                f"--scans {scans}: write one scan's number, or two such as 310-312.",
                f"--scans {scans}：请写一个扫描序号，或如 310-312 的范围。",
            )
        )
    _check_image(plot)
    from engine.methods.criteria import load_criteria
    from engine.qc.sequence.judge_tune import judge_tune
    from engine.readers.read_run import read_run

    table = load_criteria(criteria) if criteria is not None else None
    if method is not None:
        from engine.methods.load import load_method, tune_criteria

        table = tune_criteria(load_method(method))
    if table is None:
        raise GcquantError(say(f"{method}: this method has no tune.", f"{method}：该方法没有调谐检查。"))
    announce_compiling()
    span = (int(named[1]), int(named[2] or named[1])) if named else None
    result = judge_tune(read_run(file, detector="ms"), table, span, background)
    if plot:
        from engine.reports.drawing.plots import plot_tune

        tell(*plot_tune(result, file.name, plot))
    if as_json:
        rows = [vars(row) for row in result.criteria]
        print(
            json.dumps({"passed": result.passed, "rt_min": result.rt_min, "criteria": rows, "message": result.message})
        )
    elif result.criteria:
        cells = []
        for row in result.criteria:
            value = "" if row.value is None else f"{row.value:.2f}"
            cells.append((row.mz, row.rule, value, say("pass", "合格") if row.passed else say("FAIL", "不合格")))
        print_table([("m/z", say("rule", "丰度标准"), "%", say("verdict", "结论")), *cells])
        verdict = say(
            f"{result.name} at {result.rt_min:.3f} min: {'PASSED' if result.passed else 'FAILED'}",
            f"{result.name}，{result.rt_min:.3f} min：{'合格' if result.passed else '不合格'}",
        )
        print(printable(verdict), flush=True)
    tell(about(file.name, result.message))
    raise typer.Exit(DONE if result.passed else FAILED)


def _describe(name: str, signal: Signal) -> dict[str, Any]:
    import numpy as np

    from ions.signals import Spectra

    entry = {
        "name": name,
        "scans": len(signal.time_min),
        "first_min": signal.time_min[0],
        "last_min": signal.time_min[-1],
    }
    if isinstance(signal, Spectra):
        entry |= {
            "points": len(signal.mz),
            "mz_min": round(float(signal.mz.min()), 4),
            "mz_max": round(float(signal.mz.max()), 4),
        }
        if signal.selected:
            entry["ions"] = np.unique(signal.nominal_of(signal.mz)).tolist()
    return entry


def inspect(file: o.RawArgument, as_json: o.JsonOption = False) -> None:
    """Say what a raw file holds."""
    from engine.readers.common.run import sha256_of, signal_of, unreadable_signals
    from engine.readers.read_run import read

    announce_compiling()
    run = read(file)
    signals = [_describe(*signal_of(run, name)) | {"sha256": sha256_of(run, name)} for name in run.signals]
    head = {
        "file": run.name,
        "format": run.format,
        "sample_name": run.sample_name,
        "acquired": run.acquired.isoformat() if run.acquired else None,
    }
    if as_json:
        print(json.dumps(head | {"signals": signals, "unreadable": unreadable_signals(run)}, indent=1))
    else:
        print_table([(key.replace("_", " "), value or say("not given", "未记录")) for key, value in head.items()])
        for entry in signals:
            line = f"signal {entry['name']}: {entry['scans']} {'scans' if 'points' in entry else 'points'}"
            line += f", {entry['first_min']:.3f} to {entry['last_min']:.3f} min"
            if "ions" in entry:
                line += ", m/z " + ", ".join(map(str, entry["ions"]))
            elif "points" in entry:
                masses = f"{entry['mz_min']:.1f} to {entry['mz_max']:.1f}"
                line += f", m/z {masses}"
            print(printable(line))
    tell(*(about(run.name, cause) for cause in unreadable_signals(run).values()))
    raise typer.Exit(FAILED if unreadable_signals(run) else DONE)


def trace(file: o.RawArgument, mz: o.MzOption = None, signal: o.SignalOption = None) -> None:
    """Print a chromatogram as CSV."""
    found = _chromatogram(file, mz, signal)
    points = zip(found.time_min.tolist(), found.intensity.tolist(), strict=True)
    sys.stdout.write("time_min,intensity\n" + "".join(f"{time:.10g},{value:.10g}\n" for time, value in points))


def peaks(file: o.RawArgument, mz: o.MzOption = None, signal: o.SignalOption = None, plot: o.PlotOption = None) -> None:
    """Integrate a chromatogram, and print its peaks as CSV. Areas are signal x seconds."""
    from engine.api.find_peaks import find_peaks

    _check_image(plot)
    found = _chromatogram(file, mz, signal)
    table = find_peaks(found.time_min, found.intensity)
    if plot:
        from engine.reports.drawing.plots import plot_peaks

        tell(*plot_peaks(found, table, file.name + (f", m/z {mz:g}" if mz else ""), plot))
    print(",".join(PEAK_COLUMNS))
    for peak in table:
        print(",".join(f"{getattr(peak, column):.8g}" for column in PEAK_COLUMNS))


def _is_among(path: Path, files: list[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def screen(
    file: o.RawArgument,
    library: o.LibraryOption = None,
    top: Annotated[int, typer.Option(metavar="N", min=1, max=100, help="Hits for each component.")] = 3,
    alkanes: o.AlkanesOption = None,
    plot: o.PlotOption = None,
    msp: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the spectra here, for NIST MS Search.")
    ] = None,
    column: o.ColumnOption = None,
) -> None:
    """Find the components of a scan run, and search each in a library. Prints CSV."""
    _check_image(plot)
    if not (library or msp):
        raise GcquantError(
            say("Give --library with an MSP file, or --msp.", "请用 --library 给出 MSP 谱库，或给出 --msp。")
        )
    if msp and (msp.suffix.lower() != ".msp" or _is_among(msp, library or [])):
        why = say(
            "spectra are written to a .msp file that is not a library in use.",
            "质谱图须写入 .msp 文件，且不能是所用的谱库。",
        )
        raise GcquantError(about(str(msp), why))
    from engine.api.screen import screened
    from engine.library.open_library import index_notices, skipped_entries
    from engine.library.write_msp import msp_bytes
    from engine.records.rows import Hit
    from engine.store.atomic import write_file
    from engine.store.csv_tables import records_csv

    announce_compiling()
    found = screened(file, library or (), top, alkanes, column)
    tell(*skipped_entries(library or ()), *index_notices(library or (), column, bool(alkanes)))
    outside = sum(peak.ri is None for peak in found)
    if alkanes and outside:
        tell(
            say(
                f"{outside} of {len(found)} components lie outside the alkanes, and have no retention index.",
                f"{len(found)} 个组分中有 {outside} 个在正构烷烃的范围之外，没有保留指数。",
            )
        )
    if msp:
        tell(*write_file(msp, msp_bytes(file.name, ((peak.component, peak.ri) for peak in found))))
    if plot:
        from engine.reports.drawing.plots import plot_hits

        best_hits = [(peak.component, peak.matches[0] if peak.matches else None) for peak in found]
        tell(*plot_hits(best_hits, file.name, plot))
    table = b"".join(records_csv(Hit, [row for peak in found for row in peak.rows])).decode("utf-8-sig")
    sys.stdout.write(table.replace("\r\n", "\n"))
