import statistics

import pytest

from engine.methods.schema import CalibrationRule
from engine.quant.fit_curve import fit_curve, judge_curve
from engine.records.curve import Point
from tests.by_hand import ByHand

X, Y = [1, 2, 5, 10, 20], [1.9, 2.8, 6.1, 10.9, 21.2]


def fit(x=X, y=Y, is_amount=None, **keys):
    return fit_curve([Point(f"s{a}", a, b) for a, b in zip(x, y, strict=True)], 0, is_amount, CalibrationRule(**keys))


def test_mean_response_factor_and_its_rsd():
    curve = fit([2, 5, 10], [0.09, 0.25, 0.55], is_amount=20)  # RRFs 0.9, 1.0 and 1.1
    assert (curve.model, curve.mean_rrf, curve.rsd_pct) == ("mean_rrf", pytest.approx(1), pytest.approx(10))
    assert [curve.error_pct(point) for point in curve.points] == pytest.approx([-10, 0, 10])


def test_an_rsd_at_its_limit_passes():
    assert fit([2, 5, 10], [1.6, 5, 12]).model == "mean_rrf"  # factors 0.8, 1.0 and 1.2


def test_the_line_agrees_with_the_standard_library():
    curve, line = fit(), statistics.linear_regression(X, Y)
    assert curve.model == "linear"
    assert (curve.slope, curve.intercept, curve.r) == pytest.approx((*line, statistics.correlation(X, Y)))


@pytest.mark.parametrize(("weight", "power"), [("1/x", 1), ("1/x2", 2)])
def test_weighted_lines_solve_the_normal_equations(weight, power):
    def total(term):
        return sum(term(x, y) / x**power for x, y in zip(X, Y, strict=True))

    w, wx, wy = total(lambda x, y: 1), total(lambda x, y: x), total(lambda x, y: y)
    slope = (w * total(lambda x, y: x * y) - wx * wy) / (w * total(lambda x, y: x * x) - wx**2)
    curve = fit(weight=weight)
    assert (curve.slope, curve.intercept) == pytest.approx((slope, (wy - slope * wx) / w))


def test_the_axes_change_the_intercept_and_not_the_amount():
    ratios = [y / 400 for y in Y]
    by_amount, by_ratio = (fit(y=ratios, is_amount=400, axes=axes) for axes in ("amount", "ratio"))
    assert by_amount.intercept == pytest.approx(400 * by_ratio.intercept)
    assert by_amount.amount(0.02) == pytest.approx(by_ratio.amount(0.02))


def test_a_quadratic_needs_six_levels_and_is_read_on_its_rising_side():
    x, models = [1, 2, 5, 10, 20, 40], ("mean_rrf", "linear", "quadratic")
    y = [3 + 2 * a - 0.02 * a * a for a in x]
    curve = fit(x, y, models=models, r_min=0.995)
    assert (curve.intercept, curve.slope, curve.quadratic) == pytest.approx((3, 2, -0.02))
    assert curve.amount(3 + 60 - 18) == pytest.approx(30) and curve.amount(500) > 40
    assert not fit(x[1:], y[1:], models=models, r_min=0.995).fits


def test_a_curve_that_turns_over_is_never_used():
    x = [1, 2, 5, 10, 20, 40]
    assert fit(x, [2 * a - 0.04 * a * a for a in x], models=("quadratic",)).model == "mean_rrf"


def test_a_line_that_misreads_its_lowest_level_warns():
    verdict, message = judge_curve(
        fit([1, 2, 10, 20, 100], [1.5, 2.6, 14, 27, 90], rsd_max_pct=5), CalibrationRule(), False
    )
    assert verdict == "warn" and "Level 1 reads back" in message


def test_hj805_allows_no_line_and_still_gives_flagged_numbers():
    batch = ByHand("hj805", calibrated=False)
    for level in (2, 5, 10, 20, 40):
        batch.standard(level, amounts={"pyrene": level + 3})
    done = batch.run("S", amounts={"pyrene": 20}, dry_matter_pct=100).process()
    assert (done.curves["pyrene"].model, done.curves["pyrene"].verdict) == ("mean_rrf", "fail")
    assert done.results["S", "pyrene"].result > 0
    assert {compound for _, compound in done.flagged("calibration_failed")} == {"pyrene"}


def test_a_point_is_left_out_only_by_the_user_and_on_record():
    def curve(**options):
        return ByHand("hj1184").standard(300, name="odd", **options).process().curves["dbp"]

    assert curve(amounts={"dbp": 900}).verdict == curve(areas={"dbp": None}).verdict == "fail"
    left_out = curve(amounts={"dbp": 900}, exclude=("dbp",))
    assert (left_out.verdict, left_out.levels, left_out.mean_rrf) == ("warn", 6, pytest.approx(1))
    assert "odd was left out by the user" in left_out.message
