"""A control speaks for its own preparation batch, and for no other."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from tests.engine.qc.bench import TARGET, Bench
from tests.helpers import METHODS, method_file

DZT = "dzt-halocarbons"
MAY_13, MAY_19 = date(2024, 5, 13), date(2024, 5, 19)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("column", ["prep_batch", "extracted"])
def test_a_dirty_blank_holds_its_own_batch_only(method, column):
    bench = Bench(method)
    first, second = ("a", "b") if column == "prep_batch" else (date(2024, 5, 18), MAY_19)
    bench.batch("A", {TARGET[method]: bench.top / 2}, **{column: first}).batch("B", **{column: second})
    assert bench.standings() == {"AP": "hold", "AS": "hold", "BP": "release", "BS": "release"}
    assert bench.process().finals["BS", TARGET[method]].prep_batch == str(second)


@pytest.mark.parametrize(("cells", "standing"), [({"extracted": MAY_19}, "look"), ({"prep_batch": "2"}, "hold")])
def test_samples_without_controls_of_their_own(cells, standing):
    final = Bench("hj805").batch(extracted=MAY_13).inject("X", **cells).process().finals["X", "pyrene"]
    assert (final.standing, "prep_batch settles it" in final.why) == (standing, standing == "look")


def test_batch_names_are_compared_as_people_type_them():
    assert set(Bench("hj805").batch(prep_batch="B1").inject("X", prep_batch="ｂ1").standings().values()) == {"release"}


def test_a_blank_of_no_known_batch_counts_against_all_and_for_none():
    bench = Bench("hj805").batch("A", prep_batch="a").batch("B", prep_batch="b").inject("Q", "blank", {"pyrene": 9})
    assert set(bench.standings("pyrene").values()) == {"hold"}
    bench = Bench("hj805").batch("A", prep_batch="a").inject("Q", "blank").inject("X", prep_batch="b")
    done = bench.pairs("X", "X").process()
    assert "0 lab blanks" in done.finals["X", "pyrene"].why and "for none" in done.checks("preparation", "Q")[0].message


def test_a_blank_made_the_day_before_still_counts_against_the_samples():
    bench = Bench("hj805").inject("B", "blank", {"pyrene": 9}, extracted=MAY_13).inject("X", extracted=MAY_19)
    assert bench.pairs("", "X").standings("pyrene") == {"X": "hold"}
    assert bench.standings("fluorene") == {"X": "look"}


@pytest.mark.parametrize(("share", "standing"), [(0.1, "look"), (0.9, "release")])
def test_a_blank_spike_with_no_limit_is_held_to_the_matrix_spike_s(share, standing):
    assert set(Bench("hj805").batch().spike("L", "lcs", share).standings().values()) == {standing}


def test_a_sound_blank_spike_confines_a_failed_matrix_spike_to_its_sample():
    assert Bench("hj805").batch(share=0.2).spike("L", "lcs").standings() == {"P": "hold", "S": "release"}


def test_a_failed_duplicate_warns_its_batch_and_a_field_duplicate_does_not():
    bench = Bench("hj805").batch(native={"pyrene": 10}, duplicate={"pyrene": 30})
    assert bench.standings("pyrene") == {"P": "hold", "S": "look"}
    bench = Bench("hj805").batch(native={"pyrene": 10}).inject("F", "field_dup", {"pyrene": 30}, parent="P")
    assert bench.standings("pyrene") == {"P": "hold", "S": "release"}


def test_a_matrix_effect_is_not_cleared_by_a_batch_that_spiked_another_sample():
    bench = Bench("hj805").batch(share=0.2, prep_batch="1").batch("N", prep_batch="2")
    assert bench.inject("P2", "reextract", parent="P", prep_batch="2").standings()["P"] == "look"
    assert bench.spike("M", "ms", parent="P", prep_batch="2").standings()["P"] == "release"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("first", [{}, {"prep_batch": "1"}, {"extracted": MAY_19}])
def test_extracting_again_with_clean_controls_releases_and_injecting_again_does_not(method, first):
    bench = Bench(method)
    bench.batch("", {TARGET[method]: bench.top / 2}, **first)
    bench.inject("B-again", "rerun", parent="B0").inject("S-again", "rerun", parent="S").check()
    assert bench.standings(TARGET[method]) == {"P": "hold", "S": "hold"}
    bench.controls("N", prep_batch="R1")
    for name in "PS":
        bench.inject(f"{name}2", "reextract", parent=name, prep_batch="R1")
    done = bench.pairs("N", "P2").check().process()
    assert {final.standing for final in done.outcome.final} == {"release"}
    assert (done.finals["S", TARGET[method]].file, done.finals["S", TARGET[method]].prep_batch) == ("S2", "R1")


def test_reruns_csv_asks_for_a_whole_new_batch():
    rows = Bench("hj805").batch("", {"pyrene": 9}).process().outcome.repeats
    assert [(row.file, row.type, row.parent, row.prep_batch) for row in rows] == [
        ("R1-BLK1", "blank", "", "R1"),
        ("P-R1", "reextract", "P", "R1"),
        ("S-R1", "reextract", "S", "R1"),
        ("R1-MS1", "ms", "P-R1", "R1"),
        ("R1-MS2", "ms", "P-R1", "R1"),
        ("R1-DUP1", "dup", "P-R1", "R1"),
    ]


def test_controls_read_under_a_failed_check_standard_must_be_injected_again():
    bench = Bench("hj805").controls("").inject("P").inject("S").pairs("", "P").check(pyrene=60)
    assert {row.parent for row in bench.process().outcome.repeats} == {"B0", "P", "S", "M0", "M1", "D"}
    bench.calibrate().inject("P2", "rerun", parent="P").inject("S2", "rerun", parent="S")
    assert (bench.standings("pyrene")["S"], bench.standings("fluorene")["S"]) == ("hold", "release")
    assert {row.parent for row in bench.process().outcome.repeats} == {"B0", "M0", "M1", "D"}
    bench.inject("B2", "rerun", parent="B0").inject("D2", "rerun", parent="D")
    bench.spike("M2", "rerun", parent="M0").spike("M3", "rerun", parent="M1")
    assert set(bench.standings().values()) == {"release"}


def test_a_blank_that_carry_over_made_dirty_is_cleared_by_injecting_it_again():
    bench = Bench("hj805").inject("X", amounts={"pyrene": 400}).inject("B", "blank", {"pyrene": 5}).inject("S")
    bench.pairs("", "S").inject("X2", "rerun", {"pyrene": 400}, parent="X", dilution=20)
    assert [row.parent for row in bench.process().outcome.repeats if row.type == "rerun"] == ["B", "S"]
    assert bench.inject("B2", "rerun", parent="B").standings("pyrene")["X"] == "release"


def test_a_control_that_lost_its_surrogate_leaves_its_batch_in_doubt():
    bench = Bench("hj805").inject("B", "blank", recovered=0.1).inject("S").pairs("", "S")
    assert "in B, which needs a look: surrogate failed" in bench.process().finals["S", "pyrene"].why
    assert bench.inject("B2", "blank").standings() == {"S": "release"}


def test_each_batch_has_its_own_blanks_subtracted_as_micrograms():
    bench = Bench("hj869-draft").controls("A", {"dbp": 0.5}, prep_batch="a", extract_ml=2)
    bench.controls("B", prep_batch="b").inject("F", "field_blank", {"dbp": 2}, prep_batch="a")
    done = (
        bench.inject("X", amounts={"dbp": 10}, prep_batch="a")
        .inject("Y", amounts={"dbp": 10}, prep_batch="b")
        .process()
    )
    assert [done.results[file, "dbp"].result for file in "XY"] == approx([10 - 0.5 * 2, 10])


def test_a_field_blank_speaks_for_its_sampling_date_and_a_clean_one_stands_for_a_lab_blank():
    bench = Bench("hj805").inject("F", "field_blank", sampled=MAY_13).inject("X", sampled=MAY_13).pairs("", "X")
    bench.inject("G", "field_blank", {"pyrene": 9}, sampled=MAY_19).inject("Y", sampled=MAY_19)
    assert bench.standings() == {"X": "release", "Y": "hold"}
    assert bench.process().outcome.repeats == []


def test_the_draft_wants_a_blank_in_each_24_hours():
    bench = Bench(DZT).batch().run("T", "tune", hours=20).check().inject("X").check()
    assert "24 h after a lab blank" in bench.process().finals["X", "chloroform"].why
    bench.inject("B2", "rerun", parent="B0").inject("X2", "rerun", parent="X").check()
    assert bench.standings()["X"] == "release"


def test_a_value_outside_its_limits_is_never_counted_as_passed():
    outcome = Bench("hj805").batch().check(pyrene=60).check().process().outcome
    (line,) = [line for line in outcome.tallies if line.check == "ccv"]
    assert (line.lowest, line.judged, line.passed_pct) == (approx(60), 72, approx(100 * 71 / 72))


@pytest.mark.parametrize(("limit", "exceeds"), [(0.4, "yes"), (0.6, ""), (0.7, "no")])
def test_a_sum_is_under_its_limit_only_if_its_non_detects_cannot_take_it_over(tmp_path, limit, exceeds):
    method = method_file(tmp_path, '[[sum]]\nid = "both"\nof = ["pyrene", "chrysene"]', "hj805")
    done = Bench(method).batch(native={"pyrene": 10}).process(limits={"both": limit})  # 0.5, and an MDL of 0.14
    assert done.finals["P", "both"].exceeds == exceeds


def test_naming_only_a_later_batch_does_not_pull_the_first_into_it():
    bench = Bench("hj805").inject("X").run("T", "tune", hours=72).check().batch("Z", prep_batch="Z")
    assert bench.standings() == {"X": "hold", "ZP": "release", "ZS": "release"}
    bench = Bench("hj869-draft").batch("", {"dbp": 2}).inject("X", amounts={"dbp": 5}).batch("Z", prep_batch="Z")
    assert bench.process().results["X", "dbp"].result == approx(3)


def test_a_sample_cannot_be_of_a_batch_that_was_extracted_before_it_was_taken():
    assert Bench("hj805").batch(extracted=MAY_13).inject("X", sampled=MAY_19).standings()["X"] == "hold"


def test_a_duplicate_whose_date_two_batches_share_goes_with_its_parent():
    bench = Bench("hj805").batch("A", prep_batch="a", extracted=MAY_19).controls("B", prep_batch="b", extracted=MAY_19)
    bench.inject("X", prep_batch="b", extracted=MAY_19).pairs("B", "X", extracted=MAY_19)
    assert bench.process().outcome.standing == "release"


def test_a_blank_that_was_read_more_dilute_than_a_sample_does_not_clear_it():
    bench = Bench("hj1289").batch().inject("MB", "blank", {"mibk": 0.3}, aliquot_ml=0.01)
    bench.inject("X", amounts={"mibk": 3}, aliquot_ml=0.1).inject("Y", amounts={"mibk": 3}, aliquot_ml=0.01)
    assert bench.standings("mibk") == {"P": "release", "S": "release", "X": "look", "Y": "release"}


def test_reruns_csv_asks_for_a_clean_wash_first():
    outcome = Bench("hj1184").run("W", "instrument_blank", amounts={"dbp": 200}).batch().process().outcome
    assert [row.type for row in outcome.repeats][:2] == ["instrument_blank", "rerun"]


def test_reruns_csv_asks_for_no_work_that_is_needless_or_too_late():
    bench = Bench("hj805").batch()
    bench.rows = [replace(row, spike_ug=None) if row.file == "M0" else row for row in bench.rows]
    done = bench.process()
    assert done.outcome.repeats == [] and "spike_ug" in done.finals["S", "pyrene"].why
    expired = Bench("hj805").batch("", {"pyrene": 9}, sampled=date(2024, 5, 5), extracted=MAY_13)
    assert expired.process().outcome.repeats == []


def test_rows_of_reruns_csv_that_are_still_awaited_are_not_asked_for_again():
    bench = Bench("hj805").batch().inject("X", recovered=0.1).inject("Y", amounts={"pyrene": 90})
    rows = bench.process().outcome.repeats
    assert {row.type for row in rows} >= {"rerun", "reextract", "blank"}
    for row in rows:
        cells = {"parent": row.parent or None, "dilution": row.dilution, "prep_batch": row.prep_batch, "note": row.note}
        bench.run(row.file, row.type, lost=True, **cells)
    assert bench.process().outcome.repeats == []


@pytest.mark.parametrize("recovered", [0.9, 0.1])
@pytest.mark.parametrize("empty", [("spike_ug",), ("spike_ug", "mass_g")])
def test_repeats_that_lack_only_their_cells_are_not_to_be_repeated_again(empty, recovered):
    bench = Bench("hj805").batch("", {"pyrene": 9}, prep_batch="a")
    first = len(bench.rows)
    bench.controls("R", prep_batch="b").inject("P2", "reextract", parent="P", prep_batch="b")
    bench.inject("S2", "reextract", recovered=recovered, parent="S", prep_batch="b")
    bench.pairs("R", "P2", prep_batch="b").check()
    bench.rows[first:] = [replace(row, **dict.fromkeys(empty)) for row in bench.rows[first:]]
    done = bench.process()
    assert done.finals["P", "pyrene"].standing == "hold"
    assert [row.parent for row in done.outcome.repeats if row.type == "reextract"] == ["S"] * (recovered < 0.5)


def test_a_duplicate_that_fails_on_a_default_mass_asks_for_the_mass_alone():
    bench = Bench("hj805").controls("").inject("P", amounts={"pyrene": 10})
    bench.spike("M0", "ms", native={"pyrene": 10}, parent="P").spike("M1", "ms", native={"pyrene": 10}, parent="P")
    done = bench.inject("D", "dup", {"pyrene": 3}, parent="P", mass_g=None).check().process()
    assert done.checks("duplicate", "D", "pyrene")[0].verdict == "fail" and done.outcome.repeats == []
    assert "填写了取样量" in done.checks("preparation", "D")[0].message.zh
