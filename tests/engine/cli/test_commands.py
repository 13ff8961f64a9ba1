import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests import raw_files as raw
from tests.helpers import GCQUANT, TESTDATA, cli, read_csv, running, wait_for


def test_the_demo_shows_its_batch_against_the_truth_and_says_what_to_open(tmp_path):
    ran = cli("demo", "--out", tmp_path)
    assert ran.status == 0 and "0 absent compounds are reported" in ran.out
    assert str(tmp_path / "report.html") in ran.err and (tmp_path / "report.html").exists()


def test_the_demo_with_a_bare_fault_has_one_rerun_and_one_held_sample(tmp_path):
    cli("demo", "--fault", "--out", tmp_path)
    final = read_csv(tmp_path / "final.csv")
    assert len({row["sample"] for row in final if "rerun" in row["qualifiers"]}) == 1
    assert len({row["sample"] for row in final if row["standing"] == "hold"}) == 1


@pytest.mark.parametrize("command", ["--help", "methods", "sheet"])
def test_the_quick_commands_do_not_import_numba(phthalates, tmp_path, command):
    more = [phthalates.folder, "--method", "hj1184", "--out", tmp_path / "a.xlsx"] if command == "sheet" else []
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *GCQUANT[1:], command, *more], capture_output=True, text=True
    )
    assert ran.returncode == 0 and "typer" in ran.stderr and "numba" not in ran.stderr


def test_the_first_run_says_that_it_is_compiling_and_the_second_does_not(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [
        subprocess.run([*GCQUANT, "trace", TESTDATA / "scan.cdf"], capture_output=True, text=True, env=environment)
        for _ in range(2)
    ]
    assert ["Compiling" in ran.stderr for ran in runs] == [True, False] and runs[0].stdout == runs[1].stdout


def test_trace_inspect_and_peaks_print_data_and_nothing_else(tmp_path):
    (tmp_path / "a.cdf").write_bytes(raw.andi_ms())
    assert cli("trace", tmp_path / "a.cdf", "--mz", 178).out.splitlines()[:3] == [
        "time_min,intensity",
        "1,50",
        "1.016666667,0",
    ]
    assert json.loads(cli("inspect", tmp_path / "a.cdf", "--json").out)["signals"][0]["scans"] == 5
    header, row = cli("peaks", TESTDATA / "run.D", "--signal", "FID1A").out.splitlines()
    assert header == "rt_min,start_min,end_min,area,height,width_min,snr,tailing"
    assert float(row.split(",")[3]) == pytest.approx(25_000 * 3 * 3.14159**0.5 * 60 / 44, rel=0.01)  # how it was made


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plots_in_three_formats_whatever_the_file_is_called(tmp_path, suffix, start):
    (tmp_path / "土壤 $x^$.cdf").write_bytes((TESTDATA / "fid.cdf").read_bytes())
    assert cli("peaks", tmp_path / "土壤 $x^$.cdf", "--plot", tmp_path / f"a.{suffix}").status == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["batch", "nowhere", "--method", "hj805"], "nowhere: it cannot be opened as a folder"),
        (["batch", TESTDATA, "--method", "hj999"], "no such method"),
        (["batch", TESTDATA, "--method", "hj805"], "Name the right one with --samples"),
        (["batch", TESTDATA, "--method", "hj805", "--samples", "samples.csv"], "row 2, exclude: chloroform is not"),
        (["batch", TESTDATA / "run.D", "--method", "hj805"], "`gcquant sheet` writes one"),
        (["batch", TESTDATA], "--method"),
        (["trace", TESTDATA / "fid.cdf", "--mz", 178], "has no masses"),
        (["trace", TESTDATA / "run.D", "--signal", "ECD"], "holds no signal ECD, only scan, sim, FID1A"),
        (["peaks", TESTDATA / "fid.cdf", "--plot", "a.bmp"], ".png, .svg or .pdf"),
        (["tune", TESTDATA / "fid.cdf", "--criteria", "bfb"], "holds no mass spectra"),
        (["tune", TESTDATA / "scan.cdf"], "either --method or --criteria"),
        (["review", "."], "output folder of `gcquant batch`"),
        (["mdl", "."], "output folder of `gcquant batch`"),
        (["chart", "--history", "none.db", "--method", "hj805"], "no such file"),
    ],
)
def test_what_cannot_start_says_why_and_writes_nothing(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    ran = cli(*words)
    assert (ran.status, ran.out) == (2, "") and cause in ran.err and not list(tmp_path.iterdir())


def test_awkward_paths_a_read_only_folder_and_a_console_that_is_not_utf8(phthalates, tmp_path):
    folder = phthalates.copy(tmp_path / "土壤 & 沉积物")
    (folder / "未列入 ䷀.cdf").write_bytes(b"")
    (folder / "S03.cdf").write_bytes(b"broken")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    folder.chmod(0o555)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    ran = subprocess.run(
        [*GCQUANT, "batch", folder, "--method", "hj1184"], capture_output=True, cwd=tmp_path, env=environment
    )
    folder.chmod(0o755)
    assert (
        (ran.returncode, ran.stdout) == (1, b"")
        and b"S03.cdf: it is not a format" in ran.stderr
        and b"not processed" in ran.stderr
    )
    assert read_csv(tmp_path / "土壤 & 沉积物-results" / "results.csv")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_workers_that_start_afresh_as_on_windows_give_the_same_results(phthalates, tmp_path, monkeypatch):
    monkeypatch.setattr("engine.batch.workers.CAN_FORK", False)
    assert (
        cli(
            "batch", phthalates.folder, "--method", "hj1184", "--out", tmp_path / "two", "--jobs", 2, "--no-report"
        ).status
        == 0
    )
    phthalates.batch.write(tmp_path / "one", report=False)
    assert (tmp_path / "two" / "results.csv").read_bytes() == (tmp_path / "one" / "results.csv").read_bytes()


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_ctrl_c_or_a_kill_leaves_no_worker_and_no_output(phthalates, tmp_path, how):
    folder = phthalates.copy(tmp_path / "raw")
    with (folder / "samples.csv").open("a") as sheet:
        for k in range(5000):
            os.link(folder / "S02.cdf", folder / f"many{k}.cdf")
            sheet.write(f"many{k}.cdf\n")
    with running("batch", folder, "--method", "hj1184", "--out", tmp_path / "out", "--jobs", 2) as process:
        wait_for(lambda: len(psutil.Process(process.pid).children()) >= 2)
        workers = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, how))
        assert process.wait(60) == (130 if how == "SIGINT" else -9)
        assert "Traceback" not in process.stderr.read()  # which ends only when the workers have gone too
    wait_for(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers))
    assert not (tmp_path / "out").exists()


def test_the_tune_s_verdict_and_the_list_of_methods_are_in_chinese_when_asked(phthalates):
    (tune,) = phthalates.folder.glob("TUNE1.*")
    assert cli("tune", tune, "--method", "hj1184", "--lang", "zh").out.endswith("min：合格\n")
    assert "多环芳烃的测定" in cli("methods", "--lang", "zh").out
    assert "多环芳烃的测定" in cli("methods", "check", "hj805", "--lang", "zh").out
