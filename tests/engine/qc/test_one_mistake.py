"""One mistake in a sound batch either changes no reported result, or stops the release."""

import contextlib
import os
import random
import shutil

import pytest

import gcquant
from engine.batch.prepare_job import prepare_job
from engine.batch.process import Processor
from ions.reuse import Memo
from tests.helpers import METHODS, Simulated, read_csv, write_csv

TYPES = (
    "sample",
    "tune",
    "cal",
    "ccv",
    "blank",
    "trip_blank",
    "instrument_blank",
    "lcs",
    "crm",
    "dup",
    "ms",
    "msd",
    "skip",
)
MISTAKES = int(os.environ.get("GCQUANT_MISTAKES", "40"))


def mistyped(text, rng):
    """A slipped decimal point, a doubled digit or a stray letter. A plausible wrong number is beyond any software."""
    try:
        return rng.choice([f"{float(text) * 10:g}", f"{float(text) / 10:g}", text[0] + text, text + "o", "n/a"])
    except ValueError:
        return rng.choice([text[:-1], text + "x"])


def make_mistake(rows, folder, rng):
    """Change the rows, and perhaps the folder, and say how."""
    k = rng.randrange(len(rows))
    row, other = rows[k], rng.choice(rows)
    column = rng.choice([key for key, value in row.items() if value])
    kind = rng.choice(["empty", "mistype", "mistype", "sideways", "down", "drop", "lose", "double", "relabel", "delay"])
    if kind in ("empty", "mistype"):
        row[column] = mistyped(row[column], rng) if kind == "mistype" else ""
    elif kind == "sideways":
        columns = list(row)
        row[columns[(columns.index(column) + rng.choice((-1, 1))) % len(columns)]], row[column] = row[column], ""
    elif kind == "down" and other is not row:
        other[column], row[column] = row[column], ""
    elif kind == "drop":
        del rows[k]
    elif kind == "lose":
        (folder / row["file"]).unlink()
    elif kind == "double":
        shutil.copy(folder / row["file"], folder / "again.cdf")
        rows.insert(k, row | {"file": "again.cdf"})
    elif kind == "relabel":
        row["type"] = rng.choice(TYPES)
    elif kind == "delay":
        data = (folder / row["file"]).read_bytes()
        (folder / row["file"]).write_bytes(data.replace(b"202501", b"202503", 1))
    return f"{kind} {column} of {row}"


def reported(outcome):
    return {(r.sample, r.compound): r.reported for r in outcome.results if r.type == "sample" and r.role == "target"}


def is_released(outcome):
    """An FID's hits wait for a second column in any case, which is no credit to the checks."""
    return all(c.verdict not in ("warn", "fail") for c in outcome.checks) and {d.cause for d in outcome.doubts} <= {
        "confirm_identity"
    }


@pytest.mark.parametrize("method", METHODS)
def test_one_mistake_changes_no_result_or_is_not_released(tmp_path, monkeypatch, method):
    # Or else the sound standards would be located, and every run measured, again after each mistake in a standard.
    monkeypatch.setattr(Memo, "next_round", lambda memo: None)
    folder, rng, processor = (
        Simulated(tmp_path / "raw", method).folder,
        random.Random(method),
        Processor(pictures=False),
    )
    pristine, loaded = shutil.copytree(folder, tmp_path / "pristine"), gcquant.load_method(method)
    sound, missed, stopped = processor.process(prepare_job(folder, loaded)), [], 0
    assert is_released(sound)
    for _ in range(MISTAKES):
        rows = read_csv(pristine / "samples.csv")
        what = make_mistake(rows, folder, rng)
        write_csv(folder / "samples.csv", rows)
        with contextlib.suppress(gcquant.GcquantError):
            outcome = processor.process(prepare_job(folder, loaded))
            stopped += not is_released(outcome)
            renamed = " sample of" in what and sorted(reported(outcome).values()) == sorted(reported(sound).values())
            missed += [what] * (is_released(outcome) and reported(outcome) != reported(sound) and not renamed)
        (folder / "again.cdf").unlink(missing_ok=True)
        for name in (row["file"] for row in read_csv(pristine / "samples.csv") if row["file"] in what):
            shutil.copy2(pristine / name, folder / name)
    assert missed == [] and stopped > MISTAKES / 5
