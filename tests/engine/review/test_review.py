"""Manual changes, through the session that the page talks to."""

import json
import shutil
import statistics

import numpy as np
import openpyxl
import pytest

import gcquant
from engine.reports.words import Words
from engine.review import views
from engine.review.requests import Outdated, Request
from engine.review.saved_sheet import SavedSheet
from engine.review.session import Session
from engine.store.results_json import load_results, stored_job
from tests.helpers import Simulated, by_key, cli, edit_sheet, read_csv, vial
from tests.ions.test_locating import three_peaks_for_two


@pytest.fixture
def session(phthalates, tmp_path):
    gcquant.process_batch(phthalates.copy(tmp_path / "raw"), "hj1184").write(tmp_path / "out", report=False)
    return Session(tmp_path / "out")


def change(session, action, file="S01.cdf", compound="dbp", **values):
    session.apply(
        Request(
            revision=session.revision, name="A", reason="why", action=action, file=file, compound=compound, **values
        )
    )
    session.flush()
    return by_key(session.outcome)


def on_disk(session, file="S01.cdf", compound="dbp"):
    return next(
        row for row in read_csv(session.out / "results.csv") if (row["file"], row["compound"]) == (file, compound)
    )


def test_a_peak_lists_another_run_s_failure_only_where_that_governs_it(session):
    change(session, "absent", "S02.cdf", "dpp-d4")
    change(session, "absent", "CCV1.cdf")
    checks = views.peak_view(session.outcome, "S01.cdf", "dbp", Words("en"))["checks"]
    assert {file for _, file, *_, verdict in checks if verdict == "fail"} == {"CCV1.cdf"}
    assert "Failed: " in views.batch_view(session.outcome, Words("en"))["headline"]


def test_drawn_bounds_give_the_trapezoid_area_and_the_automatic_value_is_kept(phthalates, session):
    automatic, trace = (
        phthalates.results["S01.cdf", "dbp"],
        gcquant.read(phthalates.folder / "S01.cdf").chromatogram(149),
    )
    at = int(np.searchsorted(trace.time_min, automatic.rt_min))
    t, y = trace.time_min[at - 12 : at + 2], trace.intensity[at - 12 : at + 2]
    results = change(session, "bounds", bounds_min=(t[0], t[-1]), baseline=(100, 300))
    result = results["S01.cdf", "dbp"]
    assert result.area == pytest.approx(60 * (np.sum((y[1:] + y[:-1]) / 2 * np.diff(t)) - 200 * (t[-1] - t[0])))
    assert (result.auto_area, result.auto_reported) == (automatic.area, automatic.reported)
    assert {key for key, one in results.items() if "manual" in one.flags} == {("S01.cdf", "dbp")}
    assert "manual" in on_disk(session)["flags"]
    (entry,) = map(json.loads, (session.out / "review.jsonl").read_text("utf-8").splitlines())
    assert entry.items() >= {"format": 3, "name": "A", "reason": "why"}.items() and entry["time"]
    assert automatic.reported in entry["before"] and result.reported in entry["after"]


def test_undo_is_another_entry_and_can_itself_be_undone(phthalates, session):
    assert change(session, "absent")["S01.cdf", "dbp"].reported == "ND"
    assert change(session, "undo", undoes=1) == phthalates.results
    assert change(session, "undo", undoes=2)["S01.cdf", "dbp"].reported == "ND"
    assert len((session.out / "review.jsonl").read_text("utf-8").splitlines()) == 3


def test_another_peak_must_still_be_confirmed_by_a_person(phthalates, session):
    dibp_min = phthalates.results["S01.cdf", "dbp"].rt_min - 0.63
    chosen = change(session, "peak", rt_min=dibp_min)["S01.cdf", "dbp"]
    assert (chosen.status, chosen.rt_min) == ("not_confirmed", pytest.approx(dibp_min, abs=0.02))
    assert change(session, "confirm")["S01.cdf", "dbp"].reported != "ND"
    assert change(session, "peak", rt_min=dibp_min)["S01.cdf", "dbp"].status == "not_confirmed"


def test_a_qualifier_has_its_own_curve(phthalates, session):
    result = change(session, "qualifier", compound="bbp", mz=91)["S01.cdf", "bbp"]
    assert (result.mz, result.flags) == (91, "on_qualifier;manual")
    assert result.area < 0.8 * result.auto_area and result.result == pytest.approx(result.auto_result, rel=0.02)


def test_a_clean_qualifier_is_offered_and_taken_for_the_whole_batch_in_one_step(tmp_path):
    def adjust(vials):
        vial(vials, "S01").ion_gains["bbp", 149] = 3.0
        vial(vials, "S02").ion_gains["bbp", 149] = 2.0
        vial(vials, "S02").amounts["bbp"] = 200

    simulated = Simulated(tmp_path / "raw", "hj1184", samples=2, adjust=adjust)
    simulated.batch.write(tmp_path / "out", report=False)
    session = Session(tmp_path / "out")
    view = views.peak_view(session.outcome, "S01.cdf", "bbp", Words("en"))
    offered = view["clean_ion"]
    assert view["lead"]["cause"].endswith(f"not confirmed. m/z 149 is interfered, and m/z {offered} is clean.")
    assert offered in (91, 206) and f"m/z {offered} is clean" in simulated.results["S01.cdf", "bbp"].message
    results = change(session, "qualifier", compound="bbp", mz=offered, all_alike=True)
    assert {result.mz for result in results.values() if result.compound == "bbp"} == {offered}
    for key in (("S01.cdf", "bbp"), ("S02.cdf", "bbp")):
        assert results[key].amount == pytest.approx(simulated.truth[key].amount, rel=0.03)
        assert (results[key].status, results[key].needs_look) == ("quantified", "")


def test_leaving_out_a_point_changes_the_curve_and_flags_every_result_that_moved(phthalates, session):
    results = change(session, "exclude", "CAL2.cdf")
    kept = [phthalates.results[f"CAL{k}.cdf", "dbp"] for k in (1, 3, 4, 5, 6)]
    rrf = statistics.fmean(
        r.area / r.is_area * 100 / level for r, level in zip(kept, (30, 100, 200, 400, 500), strict=True)
    )
    (curve,) = [row for row in session.outcome.calibrations if row.compound == "dbp"]
    assert (curve.levels, curve.mean_rrf) == (5, pytest.approx(rrf))
    assert "manual" in results["S01.cdf", "dbp"].flags and "manual" not in results["S01.cdf", "bbp"].flags


def test_an_internal_standard_s_change_reaches_its_compounds(session):
    results = change(session, "absent", compound="dehp-d4")
    assert {r.compound for r in results.values() if "manual" in r.flags} == {"dehp-d4", "bbp", "dehp", "dnop"}
    assert results["S01.cdf", "bbp"].status == "no_internal_standard"


def test_saying_where_a_compound_is_locates_it_in_every_run(tmp_path):
    simulated = three_peaks_for_two(tmp_path)
    simulated.batch.write(tmp_path / "out", report=False)
    session = Session(tmp_path / "out")
    assert len(views.peak_view(session.outcome, "CAL5.cdf", "first", Words("en"))["time_min"]) > 500
    result = change(session, "locate", "CAL5.cdf", "first", rt_min=5.02)["S01.cdf", "first"]
    assert result.result == pytest.approx(simulated.truth["S01.cdf", "first"].result, rel=0.05)
    assert (result.auto_reported, "manual" in result.flags) == ("not_located", True)


def test_running_the_batch_again_applies_the_log_and_names_what_no_longer_fits(session):
    folder = session.outcome.job.folder
    change(session, "absent")
    change(session, "absent", "S01-DUP.cdf")
    shutil.copyfile(folder / "S01-MS.cdf", folder / "S01-DUP.cdf")
    with pytest.raises(gcquant.GcquantError, match=r"S01-DUP\.cdf: changed or lost"):
        Session(session.out)
    ran = cli("batch", folder, "--method", "hj1184", "--out", session.out)
    assert "entry 2" in ran.err and "the raw file has changed" in ran.err and "entry 1" not in ran.err
    assert on_disk(session)["reported"] == "ND" != on_disk(session, "S01-DUP.cdf")["reported"]
    trail = list(openpyxl.load_workbook(session.out / "results.xlsx")["Audit trail"].iter_rows(2, values_only=True))
    assert [(row[8], row[9][:11]) for row in trail] == [("why", "applied"), ("why", "not applied")]


def test_the_api_applies_the_log_of_the_folder_that_it_writes(session):
    change(session, "absent")
    batch = gcquant.process_batch(session.outcome.job.folder, "hj1184")
    batch.write(session.out, report=False)
    assert on_disk(session)["reported"] == by_key(batch)["S01.cdf", "dbp"].reported == "ND"


def test_a_kill_after_recording_or_within_a_line_loses_no_acknowledged_change(session, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("engine.review.session.save", lambda *_: [])
        change(session, "absent")
    with (session.out / "review.jsonl").open("ab") as log:
        log.write(b'{"format": 1, "number": 2, "ti')
    assert on_disk(session)["reported"] != "ND"
    again = Session(session.out)
    assert on_disk(again)["reported"] == "ND"
    change(again, "absent", compound="bbp")
    assert [edit.number for edit in Session(session.out).outcome.edits] == [1, 2]


def test_a_damaged_log_is_refused_and_not_passed_over(session):
    change(session, "absent")
    (session.out / "review.jsonl").write_bytes(b"garbage\n" + (session.out / "review.jsonl").read_bytes())
    ran = cli("batch", session.outcome.job.folder, "--method", "hj1184", "--out", session.out)
    assert ran.status == 2 and "line 1: it is damaged" in ran.err


def test_two_reviews_of_one_folder_cannot_overwrite_each_other(session):
    other = Session(session.out)
    change(session, "absent")
    with pytest.raises(Outdated):
        change(other, "confirm")
    assert change(other, "absent", compound="bbp")["S01.cdf", "dbp"].reported == "ND"


@pytest.mark.parametrize(
    "values",
    [
        {"action": "exclude"},
        {"action": "qualifier", "mz": 999},
        {"action": "absent", "file": "../raw/S01.cdf"},
        {"action": "absent", "file": "TUNE1.cdf"},
        {"action": "absent", "compound": "nothing"},
        {"action": "bounds", "bounds_min": (500, 600)},
        {"action": "bounds", "bounds_min": (12, 13), "baseline": (1e9, 1e9)},
        {"action": "undo", "undoes": 7},
    ],
)
def test_a_senseless_change_is_refused_and_not_recorded(session, values):
    with pytest.raises(gcquant.GcquantError):
        change(session, **values)
    assert not (session.out / "review.jsonl").exists()


@pytest.mark.parametrize("method", ["hj869-draft", "dzt-halocarbons"])
def test_every_peak_of_an_fid_or_sim_batch_can_be_shown(tmp_path, method):
    outcome = Simulated(tmp_path, method, samples=1).batch._outcome
    for result in (result for result in outcome.results if result.file in ("S01.cdf", "BLANK1.cdf")):
        view = json.loads(
            json.dumps(views.peak_view(outcome, result.file, result.compound, Words("zh")), allow_nan=False)
        )
        assert len(view["traces"][0]) == len(view["time_min"]) > 0


def test_what_is_reused_between_changes_is_what_a_fresh_start_gives(session):
    steps = [
        ("absent", "S01.cdf", "dbp"),
        ("exclude", "CAL2.cdf", "dep"),
        ("absent", "CCV1.cdf", "bbp"),
        ("absent", "BLANK1.cdf", "dehp"),
        ("absent", "CAL3.cdf", "dmp"),
        ("confirm", "S02.cdf", "bbp"),
    ]
    for step in steps:
        change(session, *step)
        kept, fresh = session.outcome, Session(session.out).outcome
        assert (kept.results, kept.checks, kept.final, kept.calibrations) == (
            fresh.results,
            fresh.checks,
            fresh.final,
            fresh.calibrations,
        )


def test_the_page_says_so_if_the_output_files_have_other_numbers(session):
    assert session.messages == []
    stored = json.loads((session.out / "results.json").read_bytes())
    stored["results"][0]["reported"] = "999"
    (session.out / "results.json").write_text(json.dumps(stored))
    assert "1 results here differ" in Session(session.out).messages[0]


def test_only_the_sheet_that_the_batch_was_run_on_counts_as_changed(phthalates, tmp_path):
    folder = phthalates.copy(tmp_path / "day" / "raw")
    shutil.copy(folder / "samples.csv", folder / "other.csv")
    gcquant.process_batch(folder, "hj1184", "other.csv").write(tmp_path / "day" / "out", report=False)
    moved = (tmp_path / "day").rename(tmp_path / "moved")
    job, folder = stored_job(load_results(moved / "out"), moved / "out"), moved / "raw"
    edit_sheet(folder, "S01.cdf", dilution="10")
    assert not SavedSheet().has_changed(job)
    shutil.copy(folder / "samples.csv", folder / "other.csv")
    assert SavedSheet().has_changed(job)
    (folder / "other.csv").unlink()
    assert not SavedSheet().has_changed(job)


def test_the_command_says_that_the_sheet_has_changed(session, tmp_path, monkeypatch):
    monkeypatch.setattr("engine.review.server.serve", lambda session, listener: None)
    assert "out of date" not in cli("review", session.out, "--port", 0, "--no-browser").err
    edit_sheet(tmp_path / "raw", "S01.cdf", dilution="10")
    assert "out of date" in cli("review", session.out, "--port", 0, "--no-browser").err
