"""What a technical manager would not sign. Values are worked out beside each test."""

import json
import shutil
from dataclasses import replace
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from pytest import approx

import gcquant
from engine.batch.prepare_job import prepare_job
from engine.lab.detection_limits import DetectionLimit, spike_level_fault
from engine.methods.deviations import deviations
from engine.publish.write_outputs import output_files, write_outputs
from engine.reports.verdict import HEADLINES, basis
from engine.reports.words import Words
from engine.review.session import Session
from engine.review.views import batch_view
from tests.by_hand import ByHand
from tests.helpers import METHODS, TESTDATA, Simulated, cli, edit_sheet, failures, method_file

DZT = "dzt-halocarbons"


def verdicts(checks):
    return [check.verdict for check in checks]


def frequency(done, words):
    return verdicts(check for check in done.checks("frequency") if words in check.message)


def series(batch, gain=1.0):
    for level in batch.method.calibration.levels:
        batch.standard(level, amounts={"pyrene": level * gain})
    return batch


def test_runs_that_judged_nothing_do_not_count():
    batch = ByHand(DZT).run("B", "blank").run("S", amounts={"chloroform": 1000})
    done = batch.run("M", "ms", parent="S").run("C", "crm").run("D", "dup", parent="B").run("L", "lcs").process()
    for words in ("matrix spikes", "reference materials", "duplicates", "blank spikes"):
        assert frequency(done, words) == ["fail"]


@pytest.mark.parametrize(("spike_ug", "verdict"), [(1.9, "not_evaluated"), (2, "pass")])
def test_a_spike_under_a_quarter_of_the_native_amount_shows_nothing(spike_ug, verdict):
    batch = ByHand("hj1184").run("S", amounts={"dbp": 400})  # 400 µg/L × 20 ml = 8 µg
    done = batch.run("M", "ms", amounts={"dbp": 495}, parent="S", spike_ug=spike_ug).process()
    assert verdicts(done.checks("matrix_spike", compound="dbp")) == [verdict]


def test_an_instrument_blank_without_its_internal_standard_is_still_sized():
    done = ByHand("hj1184").run("I", "instrument_blank", {"dpp-d4": None}, {"dbp": 300}).run("S").process()
    (check,) = done.checks("blank", "I", "dbp")  # 300 µg/L × 20 ml ÷ 10 g, twelve times the MDL
    assert (check.value, check.high, check.verdict) == (approx(0.6), approx(0.05), "fail")
    assert frequency(done, "instrument blanks") == ["warn"]


def test_one_of_a_pair_far_above_the_limit_and_the_other_absent_is_queued():
    done = ByHand("hj805").run("A", amounts={"pyrene": 20}).run("B", "dup", parent="A").process()
    assert [done.results[file, "pyrene"].needs_look for file in "AB"] == ["disagrees"] * 2


@pytest.mark.parametrize(
    ("pcts", "expected"), [((60, 100), ["warn", "pass"]), ((60, 60, 100), ["fail", "fail", "pass"])]
)
def test_one_immediate_reinjection_is_accepted(pcts, expected):
    batch = ByHand("hj805")
    for pct in pcts:
        batch.standard(10, "ccv", amounts={"pyrene": pct / 10})
    done = batch.run("S").process()
    assert verdicts(done.checks("ccv", compound="pyrene")) == expected
    assert (("S", "pyrene") in done.flagged("ccv_failed")) == ("fail" in expected)


def test_a_new_series_is_a_new_curve_and_ends_a_failure():
    batch = ByHand("hj805").run("A", amounts={"pyrene": 10}).standard(10, "ccv", "C", amounts={"pyrene": 5})
    done = series(batch, 0.5).run("B", amounts={"pyrene": 10}).process()
    assert [(done.results[f, "pyrene"].amount, done.results[f, "pyrene"].curve) for f in "AB"] == [
        (approx(10), 1),
        (approx(20), 2),
    ]
    assert {file for file, _ in done.flagged("ccv_failed")} == {"A", "C"}


def test_repeats_before_the_first_sample_are_replicates():
    done = series(ByHand("hj805"), 0.9).run("A", amounts={"pyrene": 9.5}).process()
    assert (done.results["A", "pyrene"].amount, done.results["A", "pyrene"].curve) == (approx(10), 1)


def test_a_check_standard_at_the_end_of_the_curve_and_a_mistyped_level_warn():
    batch = ByHand("hj805", calibrated=False)
    for level in (2, 5, 10, 20, 40):
        batch.standard(level, name=f"L{level}")
    batch.rows[2] = replace(batch.rows[2], level=14)
    done = batch.standard(40, "ccv", "C").process()
    assert [(c.value, c.verdict) for c in done.checks("calibration", "L10")] == [(approx(100 * (10 / 14 - 1)), "warn")]
    assert verdicts(done.checks("ccv", "C", "")) == ["warn"]


def test_a_sample_long_after_its_tune_and_curve_fails_where_the_standard_gives_only_a_count():
    batch = ByHand("hj1289", calibrated=False).run("T", "tune")
    for level in batch.method.calibration.levels:
        batch.standard(level)
    done = batch.run("S", hours=90 * 24).process()
    assert frequency(done, "24 h") == ["fail", "fail"]


def test_an_extraction_after_the_injection_fails():
    done = ByHand("hj805").run("S", sampled=date(2024, 5, 19), extracted=date(2024, 5, 21)).process()
    assert "fail" in verdicts(done.checks("holding_time"))


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_mass_fails_beside_others_and_warns_alone(method):
    column = "gas_volume_m3" if method == "hj869-draft" else "mass_g"
    done = ByHand(method).run("A", dry_matter_pct=90, **{column: 3}).run("B", dry_matter_pct=90).process()
    assert verdicts(done.checks("preparation", "B")) == ["fail"]
    assert {file for file, _ in done.flagged("default_mass")} == {"B"}
    assert verdicts(ByHand(method).run("B", dry_matter_pct=90).process().checks("preparation")) == ["warn"]


@pytest.mark.parametrize("cells", [{"extract_ml": 10}, {"aliquot_ml": 0.1, "dilution": 100}, {"aliquot_ml": 5}])
def test_the_methanol_route_cannot_be_a_hundred_times_off(cells):
    done = ByHand("hj1289").run("S", mass_g=2, dry_matter_pct=90, **cells).process()
    assert verdicts(done.checks("preparation", "S")) == ["fail"]


def test_the_methanol_route_needs_its_own_blank():
    batch = ByHand("hj1289").run("B", "blank").run("S", aliquot_ml=0.1)
    assert frequency(batch.process(), "methanol") == ["fail"]
    assert frequency(batch.run("M", "blank", aliquot_ml=0.1).process(), "methanol") == []


@pytest.mark.parametrize("dilution", [2, 10])
def test_an_internal_standard_diluted_with_the_extract(dilution):
    areas, cells = (
        {"chrysene-d12": 100_000 / dilution, "pyrene": 100_000},
        {"mass_g": 20, "dry_matter_pct": 100, "dilution": dilution},
    )
    done = (
        ByHand("hj805")
        .run("told", areas=areas, is_dilution=dilution, **cells)
        .run("untold", areas=areas, **cells)
        .process()
    )
    told = done.results["told", "pyrene"]  # 20 µg/ml in the vial, × the dilution × 1 ml ÷ 20 g
    assert (told.amount, told.result, told.status) == (approx(20), approx(dilution), "quantified")
    assert not done.checks("is_area", "told", "chrysene-d12")
    assert "is_dilution" in done.checks("is_area", "untold", "chrysene-d12")[0].message


@pytest.mark.parametrize(
    ("offset", "area", "status", "look"), [(-9, 6, "not_detected", ""), (4, 40_000, "not_detected", "intercept")]
)
def test_an_intercept_neither_lifts_noise_nor_hides_a_peak(tmp_path, offset, area, status, look):
    text = 'name = "x"\n[calibration]\nmodels = ["linear"]\n'
    text += '[[compound]]\nid = "is"\nrole = "internal_standard"\nquant_ion = 60\namount = 10\n'
    batch = ByHand(method_file(tmp_path, text + '[[compound]]\nid = "x"\nquant_ion = 50\ninternal_standard = "is"'))
    for level in (10, 20, 50, 100):
        batch.standard(level, amounts={"x": level + offset})
    result = batch.run("S", areas={"x": area * 0.9}).process().results["S", "x"]
    assert (result.status, result.needs_look) == (status, look)


def test_a_run_that_has_shifted_gives_no_plain_non_detects():
    done = ByHand("hj869-draft").run("S", shifts={"all": 0.2}).run("steady").process()
    assert [done.results[file, "dbp"].needs_look for file in ("S", "steady")] == ["run_shifted", ""]


def test_over_range_fails_under_a_standard_and_warns_under_a_lab_s_own_method(tmp_path):
    (check,) = ByHand("hj805").run("S", amounts={"pyrene": 41}).process().checks("range")
    assert (check.value, check.high, check.verdict) == (approx(41), 40, "fail")
    lax = method_file(tmp_path, '[release]\nrange = "warn"', "hj805")
    done = ByHand(lax).run("S", amounts={"pyrene": 41}).process()
    assert verdicts(done.checks("range") + done.checks("method")) == ["warn", "warn"]


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ("[qc.ccv]\nrecovery_pct = [50, 150]", "warn"),
        ("[qc.ccv]\nrecovery_pct = [90, 110]", "pass"),
        ("[qc.duplicate]\ncount = 0", "warn"),
        ("[qc.surrogate]\nrecovery_pct = [5, 200]", "warn"),
        ("[calibration]\nrsd_max_pct = 30", "warn"),
        ('[[compound]]\nid = "dmp"\nremove = true', "warn"),
        ('[[compound]]\nid = "dmp"\nrt_min = 9.0', "pass"),
    ],
)
def test_a_changed_method_says_so(tmp_path, change, verdict):
    outcome = ByHand(method_file(tmp_path, change, "hj1184")).run("S").process().outcome
    assert verdicts(check for check in outcome.checks if check.check == "method") == [verdict]
    assert basis(outcome) == ("Modified from" if verdict == "warn" else "According to") + " HJ 1184-2021"


def test_an_old_exported_copy_has_the_standard_s_release_rules_and_is_compared_with_it(tmp_path):
    text = (TESTDATA / "stored" / "method-1.toml").read_text("utf-8")
    (tmp_path / "own.toml").write_text(text.replace("deviation_pct = 30", "deviation_pct = 60"), "utf-8")
    method = gcquant.load_method(tmp_path / "own.toml")
    assert (method.release.range, method.result.water_content_of) == ("fail", "dry")
    assert [(one.key, looser) for one, looser in deviations(method)] == [("qc.duplicate.deviation_pct", True)]


def test_an_mdl_stays_tied_to_the_mass_that_it_was_given_for(tmp_path):
    own = method_file(tmp_path, '[result]\nmass_g = 5\n[[compound]]\nid = "fluorene"\nmdl = 0.08', "hj805")
    done = ByHand(own).run("S").process()  # pyrene's 0.13 is printed for 20 g; fluorene's is given here, for 5 g
    assert [done.results["S", id_].mdl for id_ in ("pyrene", "fluorene")] == approx([0.52, 0.08])


@pytest.mark.parametrize(
    ("method", "header", "cells", "dry_pct"),
    [
        ("hj805", "水分含量(%)", "40", 100 / 1.4),
        (DZT, "水分含量(%)", "40", 60),
        ("hj805", "含水率", "40", 60),
        (DZT, "water_content_pct", "150", 40),
        ("hj1184", "dish_g,dish_and_wet_g,dish_and_dry_g", "20,30,28.5", 85),
    ],
)
def test_dry_matter_from_each_way_of_giving_it(tmp_path, method, header, cells, dry_pct):
    (tmp_path / "S.cdf").touch()
    (tmp_path / "samples.csv").write_text(f"file,称样质量(g),{header}\nS,5,{cells}\n", "utf-8")
    (row,) = prepare_job(tmp_path, method).rows
    assert (row.mass_g, row.dry_matter_pct) == (5, approx(dry_pct))


def test_nothing_vanishes(phthalates, tmp_path):
    folder = phthalates.copy(tmp_path / "raw")
    shutil.copy(folder / "S01.cdf", folder / "stray.cdf")
    edit_sheet(folder, "S02.cdf", type="skip", note="vial broke")
    edit_sheet(folder, "S03.cdf", type="skip")
    found = {c.file: c.verdict for c in gcquant.process_batch(folder, "hj1184").checks if c.check == "skipped"}
    assert found == {"S02.cdf": "pass", "S03.cdf": "warn", "stray.cdf": "warn"}


def test_a_saved_calibration_carries_its_failed_tune(phthalates, tmp_path):
    Simulated(tmp_path / "raw", "hj1184", 0, 1, faults=["tune"]).batch.write(tmp_path, report=False)
    batch = gcquant.process_batch(phthalates.folder, "hj1184", calibration=tmp_path / "calibration.json")
    assert ("tune", "", "") in failures(batch) and batch.standing == "hold"


def test_the_standing_is_the_same_everywhere(phthalates, tmp_path):
    folder = phthalates.copy(tmp_path / "raw")
    edit_sheet(folder, "S03.cdf", type="skip")
    ran, headline = cli("batch", folder, "--method", "hj1184", "--out", tmp_path / "out"), HEADLINES["look"]
    assert ran.status == 0 and headline in ran.err and headline in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "out" / "results.json").read_bytes())["standing"] == "look"
    assert headline in [
        row[0] for row in openpyxl.load_workbook(tmp_path / "out" / "results.xlsx").worksheets[0].values
    ]
    assert batch_view(Session(tmp_path / "out").outcome, Words("en"))["standing"] == "look"


def test_detection_limits_keep_the_lab_s_changes_and_refuse_unrelated_samples(tmp_path):
    own = method_file(tmp_path, "[calibration]\nrsd_max_pct = 15\n[result]\nmass_g = 5", "hj1184")
    batch = ByHand(own)
    for k, amount in enumerate((26, 28, 29, 30, 31, 32, 34)):
        batch.run(f"S{k}", amounts={"dbp": amount})
    write_outputs(tmp_path, output_files(batch.process().outcome, tmp_path, "en", False))
    assert cli("mdl", tmp_path).status == 2
    batch.rows[-7:] = [replace(row, type="lcs", spike_ug=0.6) for row in batch.rows[-7:]]
    write_outputs(tmp_path, output_files(batch.process().outcome, tmp_path, "en", False))
    assert "HJ 168" not in cli("mdl", tmp_path).err  # s = 2.646 µg/L, so the mean is 3.6 limits
    done = ByHand(tmp_path / "mdl.toml").run("S").process()
    assert done.outcome.job.method.calibration.rsd_max_pct == 15
    assert [done.results["S", id_].mdl for id_ in ("dbp", "dmp")] == approx(
        [0.034, 0.04]
    )  # 3.143 s × 0.004, rounded up
    assert "fails HJ 168" in spike_level_fault([DetectionLimit("x", Decimal(1), "", 12)])


@pytest.mark.parametrize(("step", "advice"), [(0.3, "lower spike"), (6, "higher spike")])
def test_limits_from_a_spike_that_fails_hj_168_warn_until_they_are_replaced(tmp_path, step, advice):
    def study(method, step):  # s is 2.16 steps, so the mean is 14.7, 0.74 or 3.7 limits for a step of 0.3, 6 or 1.2
        batch = ByHand(method)
        for k in range(-3, 4):
            batch.run(
                f"L{k}", "lcs", amounts={c.id: 30 + k * step for c in batch.method.compounds if c.mdl}, spike_ug=0.6
            )
        write_outputs(tmp_path, output_files(batch.process().outcome, tmp_path, "en", False))
        ran = cli("mdl", tmp_path)
        troubles = ByHand(tmp_path / "mdl.toml").run("S").process().outcome.support.troubles("S", "dbp")
        return ran, [trouble.check.message for trouble in troubles if "HJ 168" in trouble.check.message]

    ran, (warning,) = study("hj1184", step)
    assert (ran.status, advice in ran.err, advice in warning) == (1, True, True)
    ran, warnings = study(tmp_path / "mdl.toml", 1.2)
    assert (ran.status, warnings) == (0, [])
