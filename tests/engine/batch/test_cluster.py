"""A real scheduler and real worker processes, on loopback."""

import os
import socket
import sys

import distributed
import pytest

from benchmarks.cluster import local_cluster
from engine.batch.prepare_job import prepare_job
from engine.batch.process import Processor
from engine.batch.workers import cluster_runner
from tests.helpers import UNDER_WINE, cli

needs_dasks_clock = pytest.mark.skipif(
    UNDER_WINE and sys.version_info < (3, 13),
    reason="Dask waits for five equal readings of the clock, which Windows' coarse clock gives and Wine's never does",
)


@needs_dasks_clock
def test_the_output_is_that_of_a_local_run_also_when_a_worker_is_killed_midway(phthalates, tmp_path):
    folder = phthalates.copy(tmp_path / "raw")
    with (folder / "samples.csv").open("a") as sheet:
        for k in range(80):
            os.link(folder / f"S0{1 + k % 3}.cdf", folder / f"many{k}.cdf")
            sheet.write(f"many{k}.cdf\n")
    job = prepare_job(folder, "hj1184")
    local = Processor(pictures=False).process(job)
    with local_cluster(tmp_path, 2) as (address, workers):
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=90)

        def kill_one(done, total):
            if done == 30:
                workers[0].kill()

        remote = Processor(cluster_runner(address), False, kill_one).process(job)
        assert workers[0].poll() is not None
        assert (remote.results, remote.checks) == (local.results, local.checks)
        assert (
            cli(
                "batch", phthalates.folder, "--method", "hj1184", "--out", tmp_path / "a", "--scheduler", address
            ).status
            == 0
        )
    phthalates.batch.write(tmp_path / "b")
    assert all((tmp_path / "a" / path.name).read_bytes() == path.read_bytes() for path in (tmp_path / "b").iterdir())


@pytest.mark.parametrize(
    ("has_dask", "cause"), [pytest.param(True, "cannot be used", marks=needs_dasks_clock), (False, "cluster extra")]
)
def test_no_scheduler_or_no_dask_is_one_message(phthalates, tmp_path, monkeypatch, has_dask, cause):
    monkeypatch.setattr("engine.batch.workers.CONNECT_S", 0.5)
    if not has_dask:
        monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        ran = cli("batch", phthalates.folder, "--method", "hj1184", "--out", tmp_path / "out", "--scheduler", address)
    assert ran.status == 2 and cause in ran.err and not (tmp_path / "out").exists()
