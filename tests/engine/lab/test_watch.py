import shutil
from functools import partial

import pytest

from engine.batch.prepare_job import prepare_job
from engine.lab.watch import Watcher
from engine.review.session import Session
from tests.helpers import Simulated, cli, line_with, read_csv, running, write_csv

CSVS = ("results.csv", "calibration.csv", "qc.csv")


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """A sequence whose tune and first check standard fail, and its files in run order."""
    folder = Simulated(tmp_path_factory.mktemp("night"), "hj1184", samples=2, faults=["tune", "ccv"]).folder
    return folder, [row["file"] for row in read_csv(folder / "samples.csv")]


@pytest.fixture
def live(night, tmp_path):
    (tmp_path / "live").mkdir()
    shutil.copy(night[0] / "samples.csv", tmp_path / "live")
    return tmp_path / "live"


class Clocked:
    """A watcher on a clock that the test moves."""

    def __init__(self, live, out):
        self.now, self.alarms, self.out = 0.0, [], out
        prepare = partial(prepare_job, live, "hj1184", files_to_come=True)
        self.watcher = Watcher(
            prepare, out, 5, "en", False, lambda text, alarm: self.alarms.append(text) if alarm else None
        )

    def after(self, *waits_s):
        for seconds in waits_s:
            self.now += seconds
            self.watcher.step(self.now)
        return {row["file"] for row in read_csv(self.out / "qc.csv")} - {""} if self.out.exists() else set()


def test_a_file_is_taken_only_once_it_is_whole_and_has_stood_still(night, live, tmp_path):
    clock, data = Clocked(live, tmp_path / "out"), (night[0] / "TUNE1.cdf").read_bytes()
    (live / "TUNE1.cdf").write_bytes(data[:9000])
    assert clock.after(0, 6, 20) == set() and not clock.alarms  # the instrument has paused
    (live / "TUNE1.cdf").write_bytes(data)
    assert clock.after(1, 4) == set()
    assert clock.after(1) == {"TUNE1.cdf"}
    clock.after(1, 100)
    assert [alarm[:30] for alarm in clock.alarms] == ["FAILED tune: TUNE1.cdf m/z 51 "]


def test_an_aborted_run_is_named_once_the_instrument_has_moved_on(night, live, tmp_path):
    clock = Clocked(live, tmp_path / "out")
    (live / "TUNE1.cdf").write_bytes(b"CDF\x01")
    clock.after(0, 6)
    shutil.copy(night[0] / "CAL1.cdf", live)
    assert "TUNE1.cdf" in clock.after(1, 6) and "FAILED file: TUNE1.cdf" in clock.alarms[0]


def test_a_sheet_caught_in_the_middle_of_an_edit_does_not_end_the_watch(night, live, tmp_path):
    clock = Clocked(live, tmp_path / "out")
    shutil.copy(night[0] / "TUNE1.cdf", live)
    (live / "samples.csv").write_text("file,type\nTUNE1,tuen")
    clock.after(0, 6)
    shutil.copy(night[0] / "samples.csv", live)
    assert clock.after(1, 6) == {"TUNE1.cdf"} and "Still watching" in clock.alarms[0]


def test_a_repeat_that_the_sheet_lists_is_not_offered_while_it_is_awaited(night, live, tmp_path):
    clock, sheet = Clocked(live, tmp_path / "out"), read_csv(live / "samples.csv")
    for file in night[1]:
        shutil.copy(night[0] / file, live)
    clock.after(0, 6)
    *others, listed = read_csv(tmp_path / "out" / "reruns.csv")
    again = dict.fromkeys(sheet[0], "") | {key: listed[key] for key in ("file", "type", "parent")}
    write_csv(live / "samples.csv", [*sheet, again])
    clock.after(1)
    files = [row["file"] for row in others]
    assert files and [row["file"] for row in read_csv(tmp_path / "out" / "reruns.csv")] == files
    assert [row.file for row in Session(tmp_path / "out").outcome.repeats] == files


def test_no_new_batch_is_advised_for_controls_that_are_still_to_come(phthalates, tmp_path):
    phthalates.copy(tmp_path / "live")
    for row in read_csv(tmp_path / "live" / "samples.csv"):
        if row["type"] in ("dup", "ms"):
            (tmp_path / "live" / row["file"]).unlink()
    Clocked(tmp_path / "live", tmp_path / "out").after(0, 6)
    assert "frequency" in {row["check"] for row in read_csv(tmp_path / "out" / "qc.csv") if row["verdict"] == "fail"}
    assert read_csv(tmp_path / "out" / "reruns.csv") == []


def test_killed_and_restarted_it_ends_with_the_same_output_as_batch(night, live, tmp_path):
    (folder, files), words = night, ("watch", live, "--method", "hj1184", "--out", tmp_path / "out", "--settle", 0.3)
    with running(*words) as process:
        line_with(process, "Watching")
        for file in files[:9]:
            shutil.copy(folder / file, live)
        assert "CCV1.cdf" in line_with(process, "FAILED ccv")
    for file in files[9:]:
        shutil.copy(folder / file, live)
    with running(*words) as process:
        line_with(process, f"{len(files)} of {len(files)} runs")
    assert cli("batch", live, "--method", "hj1184", "--out", tmp_path / "batch").status == 1
    assert [(tmp_path / "out" / name).read_bytes() for name in CSVS] == [
        (tmp_path / "batch" / name).read_bytes() for name in CSVS
    ]
