"""Files that released versions wrote still open, whole."""

import json
import shutil
import sqlite3

import pytest

import gcquant
from engine.methods.criteria import load_criteria
from engine.store.edit_log import read_log
from engine.store.history import read_history
from engine.store.results_json import load_results
from engine.store.saved_calibration import load_calibration
from tests.helpers import TESTDATA, Simulated, by_key

STORED = TESTDATA / "stored"


@pytest.fixture
def method():
    return gcquant.load_method(STORED / "method-1.toml")


def test_method(method):
    assert (len(method.compounds), method.qc.matrix_spike.recovery_pct.sediment) == (9, (60, 150))


def test_tune_criteria():
    assert [row.mz for row in load_criteria(STORED / "criteria-1.toml").rows][:3] == [50, 75, 95]


def test_calibration(method, phthalates, tmp_path):
    sheet = tmp_path / "samples.csv"
    sheet.write_text("file\nS01\n")
    batch = gcquant.process_batch(phthalates.folder, method, sheet, calibration=STORED / "calibration-1.json")
    curve = json.loads((STORED / "calibration-1.json").read_bytes())["compounds"]["dbp"]["curves"][0]
    found = by_key(batch)["S01.cdf", "dbp"]
    assert found.amount == pytest.approx(found.area / found.is_area * 100 / curve["mean_rrf"])


@pytest.mark.parametrize(("name", "id_"), [("calibration-1.json", "hj1184"), ("calibration-1-fid.json", "hj869-draft")])
def test_a_version_1_calibration_fits_today_s_built_in_method(name, id_):
    assert load_calibration(STORED / name, gcquant.load_method(id_)).compounds["dbp"].curves


def test_review_log(tmp_path):
    shutil.copy(STORED / "review-1.jsonl", tmp_path / "review.jsonl")
    drawn, absent, undo = read_log(tmp_path)
    assert (drawn.bounds_min, drawn.baseline, drawn.reason) == ((12.53, 12.63), (100, 300), "基线")
    assert (absent.action, absent.compound, undo.undoes) == ("absent", "dep", 2)


def test_results(method, tmp_path):
    written = json.loads(shutil.copy(STORED / "results-1.json", tmp_path / "results.json").read_bytes())
    stored = load_results(tmp_path)
    assert stored.method.compounds == method.compounds
    assert [row.file for row in stored.rows] == [entry["file"] for entry in written["files"]]


def test_a_method_with_sums_and_report_settings():
    method = gcquant.load_method(STORED / "method-1-sums.toml")
    assert (method.report.non_detect, method.release.longest_pause_h, method.sums[0].name_zh) == ("L", 20, "总量")


def test_version_2_calibration_carries_its_tune(phthalates, tmp_path):
    sheet, saved = tmp_path / "samples.csv", STORED / "calibration-2.json"
    sheet.write_text("file\nS01\n")
    batch = gcquant.process_batch(phthalates.folder, STORED / "method-1-sums.toml", sheet, calibration=saved)
    curve = json.loads(saved.read_bytes())["compounds"]["dbp"]["curves"][0]
    found = by_key(batch)["S01.cdf", "dbp"]
    assert found.amount == pytest.approx(found.area / found.is_area * 100 / curve["mean_rrf"])
    assert load_calibration(saved, gcquant.load_method(STORED / "method-1-sums.toml")).tune == "pass"


def test_version_2_review_log(tmp_path):
    shutil.copy(STORED / "review-2.jsonl", tmp_path / "review.jsonl")
    chosen, released = read_log(tmp_path)
    assert (chosen.action, chosen.file, chosen.reason) == ("choose", "S02-R1.cdf", "基体效应")
    assert (released.action, released.covers) == ("release", ("0.28", "surrogate_failed"))


def test_version_2_results(tmp_path):
    shutil.copy(STORED / "results-2.json", tmp_path / "results.json")
    stored = load_results(tmp_path)
    assert (stored.standing, stored.edit_count, stored.inputs["limits"]) == ("hold", 2, {"dbp": 0.3})
    assert stored.method.sums == gcquant.load_method(STORED / "method-1-sums.toml").sums
    assert [(row.parent, row.dilution) for row in stored.rows if row.type == "rerun"] == [("S02.cdf", 5)]


def test_history(method, tmp_path):
    path = shutil.copy(STORED / "history-1.db", tmp_path)
    db = sqlite3.connect(path)
    values = sorted(value for (value,) in db.execute("SELECT value FROM point"))
    db.close()
    assert len(values) == 49
    assert sorted(point.value for point in read_history(tmp_path / "history-1.db", method)) == values


def test_a_version_2_calibration_of_overlapping_compounds_still_corrects_them(tmp_path):
    """Dibenz[a,h]anthracene gives m/z 276 under indeno[1,2,3-cd]pyrene. These are the runs that it was made from."""
    simulated = Simulated(tmp_path, "hj805")
    batch = gcquant.process_batch(tmp_path, "hj805", calibration=STORED / "calibration-2-pah.json")
    key = "S01-MS.cdf", "indeno-123cd-pyrene"
    assert by_key(batch)[key].result == pytest.approx(simulated.truth[key].result, rel=0.03)


def test_version_3_calibration_carries_the_check_standard_that_ended_a_curve():
    saved = load_calibration(STORED / "calibration-3.json", gcquant.load_method("hj1184"))
    assert [(id_, failed.file) for id_, failed in saved.ended.items()] == [("dbp", "CCV2.cdf")]
    assert [id_ for id_, calibrated in saved.compounds.items() if calibrated.manual] == ["dmp"]


def test_version_3_review_log(tmp_path):
    shutil.copy(STORED / "review-3.jsonl", tmp_path / "review.jsonl")
    excluded, confirmed, released = read_log(tmp_path)
    assert (excluded.seen, confirmed.seen.rt_min > 0) == (None, True)
    assert [doubt.split("|")[:3] for doubt in released.seen.doubts] == [["ccv_failed", "CCV2.cdf", "dbp"]]


def test_version_3_results(tmp_path):
    shutil.copy(STORED / "results-3.json", tmp_path / "results.json")
    stored = load_results(tmp_path)
    (again,) = [row for row in stored.rows if row.type == "reextract"]
    assert (again.origin, again.kind, again.portion, again.prep_batch) == ("S02.cdf", "sample", "S03.cdf", "第2批")


def test_version_4_results_size_their_doubts_and_say_what_was_not_recorded(tmp_path):
    shutil.copy(STORED / "results-4.json", tmp_path / "results.json")
    results = {(row["file"], row["compound"]): row for row in load_results(tmp_path).results}
    assert (results["s0.cdf", "c"]["needs_look"], results["s1.cdf", "d"]["status"]) == ("peak_shape", "not_recorded")
    assert results["s0.cdf", "c"]["could_be_off_by"] > 1
