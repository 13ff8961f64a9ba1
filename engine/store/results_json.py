"""results.json: the tables, and the inputs from which the review page redoes the batch."""

import base64
import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from engine.errors import GcquantError, cause_of
from engine.message import both, say, zh
from engine.methods.load import method_table, parse_method
from engine.methods.schema import Method
from engine.records.job import Job
from engine.records.outcome import Outcome
from engine.sheet.portions import with_portions
from engine.sheet.row import Row, SheetRemark
from engine.store.atomic import newest, restore_earlier
from engine.store.csv_tables import ROWS_PER_CHUNK, column_names
from engine.store.saved_calibration import load_calibration
from engine.terms.columns import Polarity
from engine.terms.verdicts import CheckName
from engine.version import __version__

FORMAT = 4
FIRST_FORMAT_WITH_PORTIONS = 3
NAME = "results.json"


def json_bytes(value: object, indent: int | None = None) -> bytes:
    """UTF-8, with dates as text."""
    return json.dumps(value, ensure_ascii=False, indent=indent, default=str).encode("utf-8", "backslashreplace")


def _records(key: str, records: Sequence[Any]) -> Iterator[bytes]:
    yield f',\n"{key}": ['.encode()
    names = column_names(type(records[0])) if records else []
    for at in range(0, len(records), ROWS_PER_CHUNK):
        chunk = [
            dict(zip(names, values, strict=True))
            for values in map(attrgetter(*names), records[at : at + ROWS_PER_CHUNK])
        ]
        if at > 0:
            yield b",\n"
        yield json_bytes(chunk).removeprefix(b"[").removesuffix(b"]")
    yield b"]"


def _rows(rows: Sequence[Row]) -> list[dict[str, Any]]:
    return [
        {key: value for key, value in vars(row).items() if key == "sample" or value not in (None, (), "")}
        for row in rows
    ]


def results_chunks(outcome: Outcome, out: Path, lang: str, report: bool) -> Iterator[bytes]:
    """The file, a piece at a time."""
    job = outcome.job
    try:
        relative = Path(os.path.relpath(job.folder, out.resolve())).as_posix()
    except ValueError:  # another drive
        relative = None
    head = {
        "format": FORMAT,
        "gcquant": __version__,
        "passed": outcome.passed,
        "standing": outcome.standing,
        "method": method_table(job.method),
        "files": [
            {
                "file": run.row.file,
                "sha256": run.measured.sha256,
                "signal": run.measured.signal,
                "acquired": run.time.isoformat() if run.time else None,
            }
            for run in (*outcome.evidence.runs, *outcome.evidence.confirmations)
        ],
        "inputs": {
            "folder": job.folder,
            "folder_from_here": relative,
            "sheet": job.sheet,
            "levels": job.levels,
            "signal": job.signal,
            "saved_calibration": job.saved is not None,
            "history": job.history,
            "lang": lang,
            "report": report,
            "limits": job.limits,
            "form": base64.b64encode(job.form).decode(),
            "libraries": job.libraries,
            "ladder": job.ladder,
            "column": job.column,
            "notices": job.notices,
            "notices_zh": [zh(notice) for notice in job.notices],
            "asides": [
                vars(sheet_remark) | {"message": both(sheet_remark.message)} for sheet_remark in job.sheet_remarks
            ],
            "rows": _rows(job.rows),
            **({"to_come": _rows(job.to_come)} if job.to_come else {}),
        },
        "notices": outcome.notices,
        "edits": [asdict(edit) | {"state": outcome.changes.states[edit.number]} for edit in outcome.edits],
    }
    yield json_bytes(head).removesuffix(b"}")  # left open for the tables
    for key in ("results", "calibrations", "checks", "final"):
        yield from _records(key, getattr(outcome, key))
    yield b"}\n"


@dataclass(frozen=True)
class Stored:
    """What an output folder says of its batch."""

    method: Method
    rows: tuple[Row, ...]
    inputs: dict[str, Any]
    sha256: dict[str, str]
    results: list[dict[str, Any]]
    edit_count: int
    standing: str | None
    final: Sequence[dict[str, Any]] = ()
    to_come: tuple[Row, ...] = ()


def load_results(out: Path) -> Stored:
    """Raises GcquantError unless the folder is the output of a batch."""
    try:
        restore_earlier(out)
        path = newest(out / NAME)
        table = json.loads(path.read_bytes())
        if table["format"] not in range(1, FORMAT + 1):
            raise GcquantError(
                say(
                    f"{path}: its format is {table['format']}, which needs a newer gcquant.",
                    f"{path}：其格式版本为 {table['format']}，需要更新的 gcquant。",
                )
            )
        as_rows = TypeAdapter(tuple[Row, ...]).validate_python
        rows = as_rows(table["inputs"]["rows"])
        sha256 = {entry["file"]: entry["sha256"] for entry in table["files"]}
        method = parse_method(table["method"], NAME)
        if table["format"] < FIRST_FORMAT_WITH_PORTIONS:
            rows = with_portions(rows, method)
        return Stored(
            method=method,
            rows=rows,
            inputs=table["inputs"],
            sha256=sha256,
            results=table["results"],
            edit_count=len(table["edits"]),
            standing=table.get("standing"),
            final=table.get("final", ()),
            to_come=as_rows(table["inputs"].get("to_come", ())),
        )
    except OSError as error:
        raise GcquantError(
            say(
                f"{out / NAME}: it cannot be opened ({cause_of(error)}). Name the output folder of `gcquant batch`.",
                f"{out / NAME}：无法打开（{zh(cause_of(error))}）。请指定 `gcquant batch` 的输出文件夹。",
            )
        ) from None
    except ValueError, LookupError, TypeError, RecursionError:
        raise GcquantError(
            say(f"{path}: it is damaged. Run the batch again.", f"{path}：已损坏，请重新处理本批。")
        ) from None


def raw_folder(stored: Stored, out: Path) -> Path | None:
    """It is sought where it was, and then where it lay from the output folder."""
    places = [Path(stored.inputs["folder"])]
    if stored.inputs["folder_from_here"]:
        places.append(out / stored.inputs["folder_from_here"])
    for place in places:
        if any((place / row.file).exists() for row in stored.rows):
            return place.resolve()
    return None


def stored_job(stored: Stored, out: Path) -> Job:
    """The job as it was run."""
    inputs = stored.inputs
    folder = raw_folder(stored, out)
    if folder is None:
        was = inputs["folder"]
        raise GcquantError(
            say(
                f"{was}: the raw files are no longer there. Run the batch again from their new place into {out}.",
                f"{was}：原始文件已不在该处。请从新位置重新处理并输出到 {out}。",
            )
        )
    saved = load_calibration(newest(out / "calibration.json"), stored.method) if inputs["saved_calibration"] else None
    history = Path(inputs["history"]) if inputs["history"] else None
    notices = tuple(map(say, inputs["notices"], inputs.get("notices_zh", inputs["notices"]), strict=False))
    sheet_remarks = tuple(
        SheetRemark(
            check=CheckName(entry["check"]),
            file=entry["file"],
            message=say(*entry["message"]),
            explained=entry["explained"],
        )
        for entry in inputs.get("asides", ())
    )
    return Job(
        folder=folder,
        method=stored.method,
        rows=stored.rows,
        to_come=stored.to_come,
        signal=inputs["signal"],
        saved=saved,
        history=history,
        notices=notices,
        sheet_remarks=sheet_remarks,
        guessed=(),
        limits=inputs.get("limits", {}),
        form=base64.b64decode(inputs.get("form", "")),
        libraries=tuple(map(Path, inputs.get("libraries", ()))),
        ladder=tuple((float(rt_min), int(carbons)) for rt_min, carbons in inputs.get("ladder", ())),
        column=Polarity(inputs.get("column", Polarity.SEMI_NONPOLAR)),
        sheet=Path(inputs["sheet"]) if inputs.get("sheet") else None,
        levels=Path(inputs["levels"]) if inputs.get("levels") else None,
    )
