"""A Dask scheduler and workers as real processes on loopback, and the client's memory over a long batch."""

import contextlib
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import Sizes, batch
from benchmarks.workload import Workload

START_S = 60


@contextlib.contextmanager
def local_cluster(folder: Path, workers: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """The scheduler's address and the workers' processes."""
    found, processes = folder / "scheduler.json", []

    def start(*words: object) -> subprocess.Popen[bytes]:
        line = [
            sys.executable,
            "-m",
            "dask",
            *map(str, words),
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start("scheduler", "--port", 0, "--scheduler-file", found)
        deadline = time.monotonic() + START_S
        while not (found.exists() and found.read_text().rstrip().endswith("}")) and time.monotonic() < deadline:
            time.sleep(0.1)
        address = json.loads(found.read_text())["address"]
        yield (
            address,
            [
                start("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", folder)
                for _ in range(workers)
            ],
        )
    finally:
        for process in processes:
            process.kill()
            process.wait()


def cluster_memory(load: Workload, sizes: Sizes) -> Iterator[tuple[str, str]]:
    """For a tenth of the runs and for all, with the size of the results beside it."""
    with local_cluster(load.folder, 2) as (address, _):
        for count in (max(sizes.cluster // 10, 2), sizes.cluster):
            folder = load.batch(load.samples["netCDF"], count)
            seconds, megabytes = batch(folder, "--scheduler", address, watch_memory=True)
            written = (folder / "out" / "results.json").stat().st_size / 1e6
            yield f"Dask client, {count} runs", f"{megabytes:.0f} MB, {seconds:.0f} s; results.json is {written:.0f} MB"
