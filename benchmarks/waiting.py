"""Where people wait: a change in the review page, and the first run after installing."""

import json
import os
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

from benchmarks.speed import GCQUANT, command, timed
from benchmarks.workload import Workload
from engine.reports.words import Words
from engine.review import views
from engine.review.requests import Request
from engine.review.session import Session

EDITS = 9


def one_edit(session: Session, number: int) -> None:
    """Redraw a peak, and make the grid that the page is sent."""
    found = [one for one in session.outcome.results if one.type == "sample" and one.role == "target" and one.area]
    one, t = found[number * 37 % len(found)], Words("en")
    bounds_min = (one.rt_min or 0.0) - 0.04, (one.rt_min or 0.0) + 0.06
    signed = {"revision": session.revision, "name": "a", "reason": "b", "file": one.file, "compound": one.compound}
    session.apply(Request.model_validate(signed | {"action": "bounds", "bounds_min": bounds_min}))
    json.dumps(views.batch_view(session.outcome, t))


def review_edit(load: Workload, count: int) -> Iterator[tuple[str, str]]:
    """Against the whole command for that batch, with its reports and as many cores as help."""
    folder = load.batch(list(load.samples.values())[-1], count)
    whole = partial(command, *GCQUANT, "batch", folder, "--method", "hj805", "--out", folder / "review")
    processing = min(whole()[0] for _ in range(2))
    with mock.patch.object(Session, "flush"):  # which the page does not wait for
        session = Session(folder / "review")
        edit = statistics.median(timed(partial(one_edit, session, number)) for number in range(EDITS))
    yield f"a review edit among {count} samples", f"1/{processing / edit:.0f} of the batch, {1000 * edit:.0f} ms"


def first_run(folder: Path) -> Iterator[tuple[str, str]]:
    """The demo with an empty cache of kernels, and again."""
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "kernels")):
        first, second = (command(*GCQUANT, "demo", "--out", folder / "demo")[0] for _ in range(2))
    yield "the first demo", f"{first - second:.0f} s of compiling, {first / second:.1f} times a later one"
