"""The order in which the runs were injected."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from engine.records.injection import Injection
from engine.records.measurement import Measurement
from engine.sheet.row import Row


def in_run_order(
    rows: Sequence[Row], measurements: Sequence[Measurement], curves: Mapping[str, int]
) -> list[Injection]:
    """By acquisition time if every readable file has one, else as in the sheet. A lost file follows the row above.

    A stamp in UTC says nothing of where the lab is, so it is put on this computer's clock.
    """
    stamps = [
        stamp.astimezone() if (stamp := one.acquired) and stamp.tzname() == "UTC" else stamp for one in measurements
    ]
    zones = [stamp.tzinfo for stamp in stamps if stamp]
    if zones and all(zones):
        stamps = [stamp and stamp.astimezone(zones[0]) for stamp in stamps]
    times = [stamp and stamp.replace(tzinfo=None) for stamp in stamps]
    injections = [Injection(*parts, curves[parts[0].file]) for parts in zip(rows, measurements, times, strict=True)]
    if any(run.readable and run.time is None for run in injections):
        return injections
    keys, latest = {}, datetime.min
    for run in injections:
        keys[run] = latest = run.time or latest
    return sorted(injections, key=lambda run: keys[run])
