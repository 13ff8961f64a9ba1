"""Deconvolution on known mixtures, and the choice among candidates."""

import numpy as np
import pytest
from pytest import approx

import gcquant
from benchmarks.peers import gcquant_batch
from benchmarks.synthetic import Case, chromatogram, cramer_rao_pct
from ions.deconvolve import RATIO, own_shares
from ions.finding import Candidates, Finding
from ions.identify.choose import choose
from ions.plan import Coeluting, Plan, Reference, RetentionRule, Target
from tests.helpers import Simulated, method_file, peak, vial


def test_a_qualifier_that_a_neighbour_shares_gets_the_compound_s_own_share():
    x = np.arange(15.0)
    own, other = peak(x, 7, 1.8), peak(x, 10, 1.8)
    block = np.column_stack([own, 0.3 * own + 2 * other + 0.01 * x, 5 * other + 0.2])
    assert own_shares(block, own, np.array([1.0, 1.0]))[RATIO] == approx([1, 0.3, 0], abs=1e-6)


def found(rt_min, expected_min, match=0.0, ions=0):
    shape = gcquant.Peak(rt_min, rt_min - 0.03, rt_min + 0.03, 1e4, 1e3, 0.03, 200, 1, 0, 0, ())
    return Finding(shape, 100, expected_min, match=match, matched_ions=ions)


def run(times_min, **peaks):
    return {
        id_: Candidates(tuple(found(p[0], rt, *p[1:]) for p in peaks.get(id_, ())), Finding(None, 100, rt))
        for id_, rt in times_min.items()
    }


def chosen(times_min, runs):
    targets = tuple(Target(id_, 100, lead_ion=100) for id_ in times_min)
    plan = Plan(
        targets, RetentionRule("absolute", 0.2), {id_: Reference(rt, 0.03) for id_, rt in times_min.items()}, {}
    )
    return choose(plan, [run(times_min, **one) for one in runs], [True] * len(runs))


def times(findings):
    return [one.peak and one.peak.rt_min for one in findings.values()]


def test_isomers_take_their_peaks_jointly_and_in_order():
    both = [(10.06, 0.95, 4), (10.16, 0.95, 4)]  # the first peak is nearer to the second isomer's time
    assert times(chosen({"a": 10.0, "b": 10.1}, [{"a": both, "b": both}])[0]) == [10.06, 10.16]


def test_the_spectrum_outweighs_a_little_time_and_the_peak_passed_over_is_named():
    (right,), (none,) = (
        one.values()
        for one in chosen({"a": 10.0}, [{"a": [(9.99, 0.2, 5), (10.07, 0.95, 5)]}, {"a": [(9.88, 0.2, 5)]}])
    )
    assert (right.peak.rt_min, none.peak, none.nearby.rt_min) == (10.07, None, 9.88)


def test_what_the_other_samples_agree_on_decides_a_close_call_and_one_bad_run_moves_none():
    places = {"a": 10.0, "b": 20.0, "c": 30.0, "d": 40.0}
    steady = {id_: [(rt, 0.95, 5)] for id_, rt in places.items()}
    usual, torn = steady | {"a": [(10.06, 0.95, 5)]}, steady | {"a": [(9.96, 0.95, 5), (10.06, 0.95, 5)]}
    bad = {id_: [(rt - 0.07, 0.95, 5)] for id_, rt in places.items()}
    assert times(chosen(places, [torn])[0])[0] == 9.96
    assert times(chosen(places, [torn, usual, usual, usual])[0])[0] == 10.06
    assert times(chosen(places, [torn, usual, usual, usual, bad])[0])[0] == 10.06


def test_an_fid_run_with_no_internal_standard_that_shifted_whole_is_not_read_as_empty(tmp_path):
    text = 'name = "x"\ndetector = "fid"\n' + "".join(
        f'[[compound]]\nid = "c{k}"\nrt_min = {5 + 1.3 * k}\n' for k in range(4)
    )

    def adjust(vials):
        vial(vials, "S01").shift_min = 0.3

    results = Simulated(tmp_path / "raw", method_file(tmp_path, text), adjust=adjust).results
    assert {results["S01.cdf", f"c{k}"].status for k in range(4)} == {"not_confirmed"}


@pytest.mark.parametrize(("snr", "most_pct"), [(30, 3), (10, 8)])
def test_a_batch_s_weak_peaks_are_unbiased_on_a_clear_baseline(snr, most_pct):
    rng, errors = np.random.default_rng(1), []
    for _ in range(200):
        time_min, y, (apex,), area = chromatogram(Case(snr=snr), rng)
        errors += [
            100 * (found / area - 1) for rt, found, _ in gcquant_batch(time_min, y, 3, 1) if abs(rt - apex) < 0.07
        ]
    assert len(errors) > 190 and abs(np.mean(errors)) < most_pct


@pytest.mark.parametrize("case", [Case(snr=10), Case(snr=100), Case(snr=100, spikes=1)])
def test_told_the_width_a_batch_s_spread_is_near_the_cramer_rao_bound(case):
    rng, errors = np.random.default_rng(2), []
    for _ in range(150):
        time_min, y, (apex,), area = chromatogram(case, rng)
        errors += [
            100 * (found / area - 1) for rt, found, _ in gcquant_batch(time_min, y, 3, 1) if abs(rt - apex) < 0.07
        ]
    assert len(errors) == 150 and np.std(errors) < 1.7 * cramer_rao_pct(case)


def test_a_burst_of_noise_on_top_of_a_weak_broad_peak_is_not_taken_for_the_whole():
    case, rng = Case(snr=10, points=50), np.random.default_rng(1)
    for _ in range(40):
        time_min, y, _, area = chromatogram(case, rng)
        assert max(found[1] for found in gcquant_batch(time_min, y, case.points / 4, 1.0)) == approx(area, rel=0.15)


def test_a_co_eluting_compound_that_a_later_series_of_standards_lacks_does_no_harm():
    references = {
        "a": Reference(10.0, 0.03, area=1e4, ratios={100: 1.0}, coeluting=(Coeluting("b", 0.2, True),)),
        "b": Reference(10.04, 0.03, in_standards=False),
    }
    targets = Target("a", 100, lead_ion=100), Target("b", 120, lead_ion=120)
    plan = Plan(targets, RetentionRule("absolute", 0.2), references, {})
    at_b = [(10.04, 0.95, 4)]
    (findings,) = choose(plan, [run({"a": 10.0, "b": 10.04}, a=at_b, b=at_b)], [True])
    assert findings["b"].peak.rt_min == 10.04
