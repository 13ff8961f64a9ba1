import pytest

import gcquant
from tests.by_hand import ByHand
from tests.helpers import Simulated, by_key, method_file, vial


def status(batch, id_, shifts):
    amount = batch.method.calibration.levels[-2]
    return (
        batch.run(f"S{len(batch.rows)}", amounts={id_: amount}, shifts=shifts)
        .process()
        .results[batch.rows[-1].file, id_]
    )


def test_three_standard_deviations_of_the_standards():
    batch = ByHand("hj805", calibrated=False)
    for level, shift in zip((2, 5, 10, 20, 40), (-0.02, -0.02, 0, 0.02, 0.02), strict=True):  # s = 0.02
        batch.standard(level, shifts={"pyrene": shift})
    assert [status(batch, "pyrene", {"pyrene": shift}).status for shift in (0.059, -0.061)] == [
        "quantified",
        "not_confirmed",
    ]


def test_the_window_has_a_floor_and_a_peak_outside_it_says_why():
    batch = ByHand("hj805")
    inside, outside = (status(batch, "pyrene", {"pyrene": shift}) for shift in (0.029, 0.031))
    assert (inside.status, outside.status, outside.reported) == ("quantified", "not_confirmed", "ND")
    assert "outside 20.970–21.030 min" in outside.message and outside.result


def test_hj805_accepts_and_flags_a_peak_that_moved_with_its_internal_standard(tmp_path):
    moved = status(ByHand("hj805"), "pyrene", {"all": 0.1})
    assert moved.status == "quantified" and "drift" in moved.flags
    literal = method_file(tmp_path, "[identification]\nfollow_internal_standard = false", "hj805")
    assert status(ByHand(literal), "pyrene", {"all": 0.1}).status == "not_confirmed"


def test_three_per_cent():
    batch = ByHand("hj1184")  # dbp is at 13 min
    assert [status(batch, "dbp", {"all": shift}).status for shift in (0.389, 0.391)] == ["quantified", "not_confirmed"]


def test_relative_retention_goes_with_the_internal_standard():
    batch = ByHand("dzt-halocarbons")  # chloroform at 15 and fluorobenzene at 19: 0.06 × 19 = 1.14 min
    shifts = [{"chloroform": 1.13}, {"chloroform": 1.15}, {"chloroform": 3.0, "fluorobenzene": 3.8}]
    assert [status(batch, "chloroform", one).status for one in shifts] == ["quantified", "not_confirmed", "quantified"]


def test_fid_samples_are_held_to_the_check_standard_and_standards_to_the_middle_one():
    batch = ByHand("hj869-draft").standard(10, "ccv", shifts={"all": 0.1})
    assert [status(batch, "dbp", {"all": shift}).status for shift in (0.149, 0.0)] == ["quantified", "not_confirmed"]
    assert batch.standard(30, shifts={"dep": 0.051}).process().curves["dep"].verdict == "fail"


def with_ion_gains(folder, method, id_, gains):
    """Samples S02 onwards hold the compound, each with one ion changed."""

    def adjust(vials):
        for k, (ion, gain) in enumerate(gains, 2):
            vial(vials, f"S{k:02}").amounts[id_] = 0.4 * vial(vials, "CAL5").amounts[id_]
            vial(vials, f"S{k:02}").ion_gains[id_, ion] = gain

    results = Simulated(folder, method, samples=len(gains) + 1, adjust=adjust).results
    return [results[f"S{k:02}.cdf", id_] for k in range(2, len(gains) + 2)]


def test_ions_above_30_per_cent_decide_by_a_relative_window_and_smaller_ones_only_flag(tmp_path):
    results = with_ion_gains(tmp_path, "hj805", "fluorene", [(165, 0.73), (165, 0.67), (165, 1.33), (167, 2.0)])
    assert [(r.status, r.flags) for r in results] == [
        ("quantified", ""),
        ("not_confirmed", "ion_ratio"),
        ("not_confirmed", "ion_ratio"),
        ("quantified", "qualifier"),
    ]


def test_a_large_ion_that_the_method_does_not_list_decides_and_so_does_the_molecular_ion(tmp_path):
    results = with_ion_gains(tmp_path, "hj1289", "2-heptanone", [(43, 0.5), (114, 0.3), (71, 0.3)])
    assert [result.status for result in results] == ["not_confirmed", "not_confirmed", "quantified"]


def test_the_three_largest_ions_in_sim_are_held_to_the_check_standard(tmp_path):
    def adjust(vials):
        for one in vials[vials.index(vial(vials, "CCV1")) :]:
            one.amounts["chloroform"] = 400
            one.ion_gains["chloroform", 85] = 1.0 if one.row.sample == "S02" else 0.72

    results = Simulated(tmp_path, "dzt-halocarbons", adjust=adjust).results
    assert [results[file, "chloroform"].status for file in ("S02.cdf", "S03.cdf")] == ["not_confirmed", "quantified"]


def test_absolute_points_are_a_setting(tmp_path):
    method = method_file(tmp_path, '[identification]\nratio_tolerance = "absolute"', "hj1184")
    assert with_ion_gains(tmp_path / "raw", method, "bbp", [(91, 0.6)])[0].status == "quantified"  # 41 against 68


def test_a_little_dehp_under_much_dehp_d4_is_not_rejected_for_their_shared_fragments(tmp_path):
    result = Simulated(tmp_path, "hj1184", adjust=lambda vials: vial(vials, "S02").amounts.update(dehp=30)).results[
        "S02.cdf", "dehp"
    ]
    assert (result.status, result.amount) == ("below_loq", pytest.approx(30, rel=0.03))


def test_a_misprinted_qualifier_is_reported_once_and_fails_nothing(tmp_path):
    simulated = Simulated(tmp_path, "hj805", samples=1)
    simulated.batch.write(tmp_path / "out")
    assert (tmp_path / "out" / "report.html").read_text("utf-8").count("m/z 154 is absent") == 1
    assert simulated.results["S01.cdf", "naphthalene-d8"].flags == ""


def test_drift_is_followed_and_the_right_isomer_is_picked(tmp_path):
    def adjust(vials):
        sample = vial(vials, "S02")
        sample.shift_min = 0.1  # puts phenanthrene where anthracene was
        sample.amounts |= {"phenanthrene": 20, "anthracene": 0, "benzo-b-fluoranthene": 2.9, "benzo-k-fluoranthene": 30}
        sample.amounts |= {"indeno-123cd-pyrene": 0, "dibenz-ah-anthracene": 35}

    results = Simulated(tmp_path, "hj805", samples=2, adjust=adjust).results
    amounts = [
        results["S02.cdf", id_].amount for id_ in ("phenanthrene", "benzo-b-fluoranthene", "benzo-k-fluoranthene")
    ]
    assert amounts == pytest.approx([20, 2.9, 30], rel=0.05)
    assert "fitted" in results["CAL3.cdf", "benzo-k-fluoranthene"].flags
    assert results["S02.cdf", "anthracene"].status == results["S02.cdf", "indeno-123cd-pyrene"].status == "not_detected"


def test_quantifying_by_height_or_on_a_qualifier_uses_its_own_curve_and_is_recorded(tmp_path):
    def adjust(vials):
        vial(vials, "S01").ion_gains["bbp", 149] = 3.0  # an interference on the main ion

    simulated = Simulated(tmp_path / "raw", "hj1184", samples=1, adjust=adjust)
    text = '[[compound]]\nid = "bbp"\nquantify_on = 206\n[[compound]]\nid = "dep"\nresponse = "height"'
    results = by_key(gcquant.process_batch(simulated.folder, method_file(tmp_path, text, "hj1184")))
    bbp, dep = results["S01.cdf", "bbp"], results["S01.cdf", "dep"]
    assert simulated.results["S01.cdf", "bbp"].status == "not_confirmed"
    assert (bbp.status, bbp.mz, bbp.flags, dep.response) == ("quantified", 206, "on_qualifier", "height")
    assert [bbp.result, dep.result] == pytest.approx(
        [simulated.truth["S01.cdf", id_].result for id_ in ("bbp", "dep")], rel=0.03
    )
    assert dep.result != simulated.results["S01.cdf", "dep"].result
