"""A job from the arguments that the commands and `process_batch` share."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from engine.batch.prepare_job import Place, prepare_job
from engine.errors import GcquantError
from engine.message import say
from engine.methods.schema import Method
from engine.records.job import Job
from engine.terms.columns import Polarity, polarity_named


def checked_job(
    *,
    folder: Place,
    method: Place | Method,
    samples: Place | None,
    signal: str | None,
    calibration: Place | None,
    history: Place | None,
    limits: Place | None,
    template: Place | None,
    library: Place | Sequence[Place],
    files_to_come: bool = False,
    alkanes: Place | None = None,
    column: str | None = None,
    levels: Place | None = None,
) -> Job:
    """Read and check every input. Raises GcquantError at the first one that cannot be used."""
    libraries = [library] if isinstance(library, str | PathLike) else library
    job = prepare_job(
        folder,
        method,
        samples,
        signal=signal,
        calibration=calibration,
        history=history,
        files_to_come=files_to_come,
        limits=limits,
        libraries=libraries,
        levels=levels,
    )
    if alkanes or column:
        job = _with_retention_indices(job, alkanes, polarity_named(column))
    if not template:
        return job
    from engine.reports.excel.record import read_form

    return replace(job, form=read_form(Path(template), job.method))


def _with_retention_indices(job: Job, alkanes: Place | None, column: Polarity | None) -> Job:
    from engine.library.open_library import index_notices
    from engine.library.retention_index import read_ladder

    if alkanes and not job.libraries:
        raise GcquantError(
            say(
                "--alkanes is for naming unknowns, so it needs --library.",
                "--alkanes 用于未知物定性，须同时给出 --library。",
            )
        )
    ladder = tuple(read_ladder(Path(alkanes))) if alkanes else ()
    notices = index_notices(job.libraries, column, bool(ladder))
    return replace(job, ladder=ladder, column=column or job.column, notices=(*job.notices, *notices))
