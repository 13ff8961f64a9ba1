import re
from dataclasses import replace

import pytest

import gcquant
from engine.simulate.column import Substance, column_for, spectrum_of
from tests.helpers import Simulated, method_file

ISOMERS = """name = "two isomers"
[[compound]]
id = "first"
quant_ion = 106
qualifiers = [91]
{hint}
[[compound]]
id = "second"
quant_ion = 106
qualifiers = [91]
"""


def located(batch):
    return {row.compound: row.rt_min for row in batch.calibrations}


def without(*ids):
    def adjust(vials):
        for one in vials:
            one.amounts = {id_: amount for id_, amount in one.amounts.items() if id_ not in ids}

    return adjust


def test_benzo_e_pyrene_and_perylene_in_the_mix_are_not_taken_for_targets(tmp_path):
    column = column_for(gcquant.load_method("hj805"))
    perylene = Substance("", column.compounds["perylene-d12"].rt_min + 0.05, spectrum_of("benzo-e-pyrene"))
    found = located(
        Simulated(tmp_path, "hj805", samples=1, column=replace(column, extras=[*column.extras, perylene])).batch
    )
    assert found == pytest.approx({id_: one.rt_min for id_, one in column.compounds.items()}, abs=0.02)


def test_with_benzo_a_pyrene_absent_benzo_e_pyrene_does_not_pass_for_it_unremarked(tmp_path):
    simulated = Simulated(tmp_path, "hj805", samples=1, adjust=without("benzo-a-pyrene"))
    (row,) = [row for row in simulated.batch.calibrations if row.verdict != "pass"]
    assert row.compound == "benzo-a-pyrene" and "isomer from outside the method" in row.message


@pytest.mark.parametrize(
    ("method", "id_"),
    [
        ("hj1184", "dbp"),
        ("hj1289", "2-hexanone"),
        ("hj869-draft", "bbp"),
        ("dzt-halocarbons", "chloroform"),
        ("dzt-halocarbons", "carbon-tetrachloride"),
    ],
)
def test_an_absent_compound_is_not_located_and_takes_no_other_s_peak(tmp_path, method, id_):
    simulated = Simulated(tmp_path, method, samples=1, adjust=without(id_))
    found = located(simulated.batch)
    assert found.pop(id_) is None and "rt_min" in simulated.results["S01.cdf", id_].message
    found = {other: rt_min for other, rt_min in found.items() if rt_min}  # its isomers may be left in doubt
    assert len(found) >= 3
    assert found == pytest.approx({other: simulated.truth["CAL3.cdf", other].rt_min for other in found}, abs=0.02)


def three_peaks_for_two(tmp_path):
    method = gcquant.load_method(method_file(tmp_path, ISOMERS.format(hint="")))
    column = column_for(method)  # at 5.0 and 5.6 min
    third = replace(column.compounds["first"], id="", rt_min=4.4)
    return Simulated(tmp_path / "raw", method, samples=1, column=replace(column, extras=[third]))


def test_three_peaks_for_two_isomers_are_left_in_doubt_until_rt_min_settles_it(tmp_path):
    simulated = three_peaks_for_two(tmp_path)
    assert located(simulated.batch) == {"first": None, "second": None}
    settled = gcquant.process_batch(simulated.folder, method_file(tmp_path, ISOMERS.format(hint="rt_min = 5.1")))
    assert located(settled) == pytest.approx({"first": 5.0, "second": 5.6}, abs=0.02)


def test_hints_from_another_column_still_lead_to_the_right_homologues(tmp_path):
    text = 'name = "homologues"\n[[compound]]\nid = "is"\nrole = "internal_standard"\n'
    text += "quant_ion = 77\namount = 5\nrt_min = 11.5\n"
    text += "".join(
        f'[[compound]]\nid = "c{k}"\nquant_ion = 74\nqualifiers = [87]\ninternal_standard = "is"\nrt_min = {k}\n'
        for k in range(8, 14)
    )
    method = gcquant.load_method(method_file(tmp_path, text))
    found = located(Simulated(tmp_path / "raw", method, samples=1, column=column_for(method, 1.1)).batch)
    assert found == pytest.approx({compound.id: 1.1 * compound.rt_min for compound in method.compounds}, abs=0.02)


def test_rt_min_is_the_place_where_the_standards_do_not_hold_the_compound(tmp_path):
    def adjust(vials):
        for one in vials:
            one.amounts["first"] = 5 * (one.row.sample == "S01")

    results = Simulated(
        tmp_path / "raw", method_file(tmp_path, ISOMERS.format(hint="rt_min = 5.0")), samples=2, adjust=adjust
    ).results
    assert [(results[file, "first"].status, results[file, "first"].reported) for file in ("S01.cdf", "S02.cdf")] == [
        ("not_calibrated", ""),
        ("not_detected", "ND"),
    ]


def test_a_compound_found_away_from_its_rt_min_is_said_to_be(tmp_path):
    column = column_for(gcquant.load_method(method_file(tmp_path, ISOMERS.format(hint=""))))  # at 5.0 and 5.6 min
    simulated = Simulated(
        tmp_path / "raw", method_file(tmp_path, ISOMERS.format(hint="rt_min = 4.75")), samples=1, column=column
    )
    first, second = simulated.batch.calibrations
    assert (first.verdict, second.verdict) == ("warn", "pass")
    assert "gives 4.75 min, but it was located at 5.00 min" in first.message


def test_a_failed_injection_of_the_top_standard_loses_no_compound(tmp_path):
    def adjust(vials):
        next(one for one in vials if one.row.sample == "CAL6").gain = 1e-5

    assert None not in located(Simulated(tmp_path, "hj1184", samples=1, adjust=adjust).batch).values()


@pytest.mark.parametrize(("id_", "late_min"), [("benzo-a-pyrene", 0.6), ("fluorene", 4.0)])
def test_a_mistyped_time_releases_no_non_detect_and_names_the_peak_that_fits(tmp_path, id_, late_min):
    rt_min = column_for(gcquant.load_method("hj805")).compounds[id_].rt_min
    folder = Simulated(tmp_path / "raw", "hj805", samples=2).folder
    method = method_file(tmp_path, f'extends = "hj805"\n[[compound]]\nid = "{id_}"\nrt_min = {rt_min + late_min}\n')
    batch = gcquant.process_batch(folder, method)
    (row,) = [row for row in batch.calibrations if row.compound == id_]
    named_min = float(re.search(r"a peak that fits it at ([\d.]+) min", row.message)[1])
    assert row.verdict == "warn" and named_min == pytest.approx(rt_min, abs=0.02)
    assert {final.standing for final in batch.final if final.compound == id_} == {"look"}


def test_a_non_detect_with_a_limit_is_not_released_where_no_standard_holds_the_compound(tmp_path):
    rt_min = column_for(gcquant.load_method("hj805")).compounds["fluorene"].rt_min
    folder = Simulated(tmp_path / "raw", "hj805", samples=2, adjust=without("fluorene")).folder
    method = method_file(tmp_path, f'extends = "hj805"\n[[compound]]\nid = "fluorene"\nrt_min = {rt_min}\n')
    finals = [final for final in gcquant.process_batch(folder, method).final if final.compound == "fluorene"]
    assert {(final.reported, final.standing) for final in finals} == {("ND", "look")}


def test_times_that_have_all_moved_alike_are_stated_and_raise_no_alarm(tmp_path):
    column = column_for(gcquant.load_method("hj1289"))
    folder = Simulated(tmp_path / "raw", "hj1289", samples=1).folder
    text = "".join(
        f'[[compound]]\nid = "{id_}"\nrt_min = {one.rt_min + 0.5}\n' for id_, one in column.compounds.items()
    )
    for row in gcquant.process_batch(folder, method_file(tmp_path, f'extends = "hj1289"\n{text}')).calibrations:
        assert row.verdict == "pass"
        assert f"The method gives {column.compounds[row.compound].rt_min + 0.5:.2f} min" in row.message


def test_two_like_peaks_that_a_lookalike_could_explain_either_way_wait_for_a_person(tmp_path):
    column = column_for(gcquant.load_method("hj805"))
    own = column.compounds["benzo-a-pyrene"]
    (lookalike,) = [extra for extra in column.extras if 252 in extra.spectrum and own.rt_min - 0.5 < extra.rt_min]
    half_min = (own.rt_min - lookalike.rt_min) / 2
    column = replace(
        column,
        compounds=column.compounds | {own.id: replace(own, rt_min=own.rt_min + half_min)},
        extras=[replace(lookalike, rt_min=lookalike.rt_min + half_min)],
    )
    batch = Simulated(tmp_path, "hj805", samples=1, column=column).batch
    (row,) = [row for row in batch.calibrations if row.verdict != "pass"]
    assert row.compound == own.id and "two peaks that fit it, at 20.56 and 20.72 min" in row.message
