"""From areas to the reported text, each value worked out in the test."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.methods.schema import Rounding
from engine.quant.rounding import reported_text
from gcquant import load_method
from tests.by_hand import ByHand
from tests.helpers import method_file


def with_rrfs(method, id_, rrfs):
    batch = ByHand(method, calibrated=False)
    for level, rrf in zip(batch.method.calibration.levels, rrfs, strict=True):
        batch.standard(level, amounts={id_: rrf * level * batch.compounds[id_].factor})
    return batch


def test_hj805_formula_3():
    batch = with_rrfs("hj805", "pyrene", [1.10, 1.15, 1.20, 1.25, 1.30])
    result = (
        batch.run("S", areas={"pyrene": 135_000, "chrysene-d12": 90_000}, mass_g=20.15, dry_matter_pct=82.5)
        .process()
        .results["S", "pyrene"]
    )
    # 135000 × 20 ÷ (90000 × 1.20) = 25 µg/ml; × 1.0 ml ÷ (20.15 g × 0.825) = 1.50387
    assert (result.amount, result.result) == pytest.approx((25, 1.50387), rel=1e-5)
    assert (result.reported, result.unit, result.status) == ("1.50", "mg/kg", "quantified")


def test_hj1184_formula_6():
    batch = with_rrfs("hj1184", "dehp", [0.8] * 6)
    result = (
        batch.run("S", areas={"dehp": 280_000}, mass_g=10.02, dry_matter_pct=100 - 38, dilution=2)
        .process()
        .results["S", "dehp"]
    )
    # 280000 × 100 ÷ (100000 × 0.8) = 350 µg/L = 0.350 mg/L; × 20.0 ml × 2 ÷ (10.02 g × 0.62) = 2.25356; two figures
    assert (result.result, result.reported) == (pytest.approx(2.25356, rel=1e-5), "2.3")


def test_hj1289_formula_4_and_the_methanol_route():
    batch = with_rrfs("hj1289", "acetone", [0.05] * 5)
    batch.run("low", areas={"acetone": 61_700}, mass_g=2.05, dry_matter_pct=90)
    done = batch.run(
        "high", areas={"acetone": 61_700, "mibk-d5": 90_000}, mass_g=2.05, dry_matter_pct=90, aliquot_ml=0.05
    ).process()
    # 61700 × 10 ÷ (100000 × 0.05) = 123.4 µg; ÷ (2.05 g × 0.90) = 66.88, to the MDL's no decimals; D = 10 ÷ 0.05 = 200
    assert [done.results[run, "acetone"].reported for run in ("low", "high")] == ["67", "1.34×10⁴"]
    assert done.results["high", "acetone"].mdl == pytest.approx(1 * 200 * 2 / 2.05)
    assert done.checks("surrogate", "high")[0].value == pytest.approx(90)  # 9 µg of 10, with no D


def test_dzt_formula_6():
    batch = with_rrfs("dzt-halocarbons", "chloroform", [0.5] * 6)
    done = batch.run("S", areas={"chloroform": 37_500, "bfb": 5000}, mass_g=2.48, dry_matter_pct=100 - 12.5).process()
    # 37500 × 400 ÷ (100000 × 0.5) = 300 µg/L; × 10 ml ÷ (2.48 g × 0.5 ÷ 4 × 0.875) × 10⁻³ = 11.0599
    result = done.results["S", "chloroform"]
    assert (result.result, result.reported, result.unit) == (pytest.approx(11.0599, rel=1e-5), "11.1", "µg/g")
    assert done.checks("surrogate", "S", "bfb")[0].value == pytest.approx(80)  # 20 µg/L of the 25 that 2 µg makes


def test_hj869_formula_3_subtracts_the_mean_of_the_lab_blanks():
    batch = with_rrfs("hj869-draft", "dbp", [0.9] * 5)
    batch.run("B1", "blank", areas={"dbp": 1800}).run("B2", "blank", areas={"dbp": 5400}).run(
        "T", "trip_blank", areas={"dbp": 9000}
    )
    done = batch.run("S", areas={"dbp": 54_000}, gas_volume_m3=1.25).process()
    # 54000 × 20 ÷ (100000 × 0.9) = 12 µg/ml; blanks 0.4 and 1.2; (12 − 0.8) × 1.0 ml ÷ 1.25 m³ = 8.96
    assert (done.results["S", "dbp"].amount, done.results["S", "dbp"].reported) == (pytest.approx(12), "9.0")
    assert done.results["T", "dbp"].result == pytest.approx(2)
    assert "confirm_identity" in done.results["S", "dbp"].flags


def test_no_other_method_subtracts_a_blank():
    done = (
        ByHand("hj805")
        .run("B", "blank", amounts={"pyrene": 2})
        .run("S", amounts={"pyrene": 20}, dry_matter_pct=100)
        .process()
    )
    assert done.results["S", "pyrene"].result == pytest.approx(1)


@pytest.mark.parametrize(
    ("amount", "cells", "status", "reported"),
    [
        (2.59, {}, "not_detected", "ND"),  # the MDL, 0.13 mg/kg, is 2.6 µg/ml
        (2.6, {}, "below_loq", "0.13"),
        (10.39, {}, "below_loq", "0.52"),
        (10.41, {}, "quantified", "0.52"),
        (40.1, {}, "over_range", "2.00"),  # 2.005, half to even
        (2.5, {"dilution": 10}, "not_detected", "ND"),  # 1.25 against an MDL of 1.3
        (2.5, {"mass_g": 2}, "not_detected", "ND"),
        (2.0, {"dry_matter_pct": 50}, "below_loq", "0.20"),  # moisture does not raise the MDL
        (4.0, {"extract_ml": 0.01}, "below_loq", "0.002"),  # a detected value is never written 0.00
    ],
)
def test_limits_scale_with_the_preparation(amount, cells, status, reported):
    result = (
        ByHand("hj805")
        .run("S", amounts={"pyrene": amount}, **{"dry_matter_pct": 100} | cells)
        .process()
        .results["S", "pyrene"]
    )
    assert (result.status, result.reported) == (status, reported)
    assert result.area and result.amount == pytest.approx(amount)


def test_missing_dry_matter_is_flagged_except_in_blanks():
    done = ByHand("hj805").run("S", amounts={"pyrene": 20}).run("B", "blank", amounts={"pyrene": 20}).process()
    assert {file for file, _ in done.flagged("wet_weight")} == {"S"}


def test_without_its_internal_standard_a_peak_has_an_area_and_no_number():
    done = ByHand("hj805").run("S", areas={"chrysene-d12": None}, amounts={"pyrene": 20, "fluorene": 20}).process()
    lost = done.results["S", "pyrene"]
    assert (lost.status, lost.reported, lost.result, lost.area) == ("no_internal_standard", "", None, 100_000)
    assert done.results["S", "fluorene"].status == "quantified"


def test_a_change_of_unit_changes_the_number(tmp_path):
    method = method_file(tmp_path, '[result]\nunit = "µg/kg"', "hj805")
    assert ByHand(method).run("S", amounts={"pyrene": 20}, dry_matter_pct=100).process().results[
        "S", "pyrene"
    ].result == pytest.approx(1000)


@pytest.mark.parametrize(
    ("method", "mdl", "cases"),
    [
        ("hj805", "0.10", {0.125: "0.12", 0.135: "0.14", 0.5: "0.50", 0.996: "1.00", 9.996: "10.0", 1234: "1.23×10³"}),
        ("hj805", "0.10", {0.1 + 0.025: "0.12", 0.12500001: "0.13", 2.675: "2.68", 1.005: "1.00"}),
        ("hj1184", "0.02", {0.054: "0.05", 0.996: "1.0", 1.25: "1.2", 12.5: "12", 99.6: "1.0×10²", 123: "1.2×10²"}),
        ("hj1289", "0.2", {0.25: "0.2", 12.35: "12.4", 123.5: "124", 99.96: "100"}),
        ("hj1289", "2", {2.5: "2", 3.5: "4", 999.5: "1.00×10³"}),
        ("dzt-halocarbons", "0.83", {0.845: "0.84", 1.0: "1.00", 25.65: "25.6"}),
        ("hj869-draft", "0.7", {0.75: "0.8", 9.94: "9.9", 9.96: "10.0", 10.25: "10.2", 123.4: "123"}),
    ],
)
def test_each_standard_s_rounding(method, mdl, cases):
    rule = load_method(method).result.rounding
    assert {value: reported_text(value, rule, Decimal(mdl)) for value in cases} == cases


@given(st.integers(1000, 99_999_999), st.integers(0, 3))
def test_rounding_is_half_to_even_on_the_decimal_value(digits, decimals):
    text = reported_text(digits / 1000, Rounding(decimals=decimals, figures=10))
    assert Fraction(text) == round(Fraction(digits, 1000), decimals)  # a Fraction rounds half to even, exactly
    assert len(text.partition(".")[2]) == decimals
