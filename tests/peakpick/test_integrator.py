import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gcquant import GcquantError, find_peaks
from peakpick.noise import nth_smallest
from peakpick.overlap import FIRST_SHARE, fit_pair
from tests.helpers import Simulated, noise, peak

X = np.arange(1200.0)  # seconds
MINUTES = X / 60
THREE = 50 + noise(len(X)) + peak(X, 300.3, 4, 9000, 1.0) + peak(X, 700, 5, 5000) + peak(X, 722, 5, 3000)


def test_a_gaussian_gives_its_closed_form():
    (found,) = find_peaks(MINUTES, 7 + 1000 * np.exp(-(((X - 600.4) / 5) ** 2) / 2))
    assert found.area == pytest.approx(1000 * 5 * math.sqrt(2 * math.pi), rel=0.003)
    assert found.rt_min == pytest.approx(600.4 / 60, abs=0.001)
    assert found.height == pytest.approx(1000, rel=0.005)
    assert found.width_min == pytest.approx(2 * math.sqrt(2 * math.log(2)) * 5 / 60, rel=0.01)
    assert found.tailing == pytest.approx(1, abs=0.02)
    assert found.flags == ()


def test_signal_to_noise_is_height_over_the_standard_deviation():
    (found,) = find_peaks(MINUTES, 3 * noise(len(X)) + 600 * np.exp(-(((X - 600) / 4) ** 2) / 2))
    assert found.snr == pytest.approx(200, rel=0.2)


@pytest.mark.parametrize("hertz", [1, 5, 50])
@pytest.mark.parametrize(("snr", "most_bias"), [(100, 0.01), (10, 0.05)])
def test_an_isolated_peak_is_unbiased_at_any_sampling_rate(hertz, snr, most_bias):
    seconds, errors = np.arange(0, 240, 1 / hertz), []
    for seed in range(150):
        shape = peak(seconds, 120 + seed / 150, 2, tail=0.5)
        found = find_peaks(seconds / 60, shape / shape.max() * snr + noise(len(seconds), seed))
        errors.append(max(one.area for one in found) * shape.max() / snr - 1)
    assert abs(np.mean(errors)) < most_bias


@pytest.mark.parametrize("slope", [-2.0, 0.5, 3.0])
def test_a_drifting_baseline_is_followed(slope):
    (found,) = find_peaks(MINUTES, slope * X + noise(len(X)) + peak(X, 600, 4, 9000, 0.5))
    assert found.area == pytest.approx(9000, rel=0.02)


def test_fused_peaks_are_parted_by_a_drop_line_at_their_valley():
    first, second = find_peaks(MINUTES, noise(len(X)) + peak(X, 600, 4, 9000) + peak(X, 614, 4, 9000))
    assert first.end_min == second.start_min == pytest.approx(607 / 60)
    assert [first.area, second.area] == pytest.approx([9000, 9000], rel=0.02)
    assert "overlap" in first.flags


def test_a_small_peak_on_a_solvent_tail_is_skimmed():
    y = noise(len(X)) + peak(X, 100, 3, 3e6, 20) + peak(X, 260, 2, 8000)
    rider = min(find_peaks(MINUTES, y), key=lambda one: abs(one.rt_min - 260 / 60))
    assert rider.area == pytest.approx(8000, rel=0.08)
    assert "skimmed" in rider.flags


def test_a_broad_hump_behind_a_high_valley_keeps_its_area():
    y = 20 * noise(len(X)) + peak(X, 600, 2, 4e5, 4) + peak(X, 620, 6, 4e5, 4) + peak(X, 627, 0.8, 4000)
    assert sum(one.area for one in find_peaks(MINUTES, y)) == pytest.approx(8.04e5, rel=0.03)


LONG = np.arange(8000.0)


def area_errors(y, centres, area):
    found = find_peaks(LONG[: len(y)] / 60, y)
    return [min(found, key=lambda one: abs(one.rt_min * 60 - at)).area / area - 1 for at in centres]


@pytest.mark.parametrize(("rise", "power", "at"), [(-100, 2, 400), (-100, 3, 350), (300, 3, 1343), (300, 3, 1300)])
def test_a_curving_baseline_is_neither_a_tail_nor_cut_through(rise, power, at):
    x = LONG[:1500]
    for seed in range(20):
        y = noise(len(x), seed) + rise * (x / len(x)) ** power + peak(x, at, 15, 11_000, 0.5)
        assert area_errors(y, [at], 11_000) == pytest.approx([0], abs=0.06)


@pytest.mark.parametrize("top", [2000, 3300, 4400, 6000])
def test_peaks_on_an_oil_hump_do_not_take_in_the_hump(top):
    centres = 900, 2700, 3900, 5500, 7200
    y = noise(len(LONG)) + 300 * np.exp(-(((LONG - top) / 1000) ** 2) / 2)
    y += sum(peak(LONG, at, 5, 4000, 0.5) for at in centres)
    assert area_errors(y, centres, 4000) == pytest.approx([0] * 5, abs=0.05)


def test_a_broad_peak_that_is_clear_of_a_sharp_one_is_kept():
    y = noise(len(LONG)) + peak(LONG, 2000, 2, 5000) + peak(LONG, 4000, 80, 60_000)
    assert area_errors(y, [4000], 60_000) == pytest.approx([0], abs=0.05)


def test_a_bump_of_noise_far_up_a_rising_baseline_adds_nothing_to_the_peak_before_it(tmp_path):
    last = Simulated(tmp_path, "hj869-draft", seed=38, samples=6).results["CAL5.cdf", "dnop"]
    assert last.amount == pytest.approx(40, rel=0.02)


def test_noise_alone_gives_almost_no_peaks():
    assert sum(len(find_peaks(MINUTES, noise(len(X), seed))) for seed in range(40)) <= 3


def test_noise_cut_off_by_a_scan_threshold_gives_almost_no_peaks():
    traces = (np.where((y := 90 + 30 * noise(len(X), seed)) < 150, 0, y) for seed in range(20))
    assert sum(len(find_peaks(MINUTES, y)) for y in traces) <= 2


def test_spikes_are_neither_peaks_nor_area():
    y = noise(len(X)) + peak(X, 600, 5, 9000)
    y[[200, 610, 900]] += 800
    (found,) = find_peaks(MINUTES, y)
    assert found.area == pytest.approx(9000, rel=0.01)


@pytest.mark.parametrize(
    ("flag", "y"),
    [
        ("saturated", np.minimum(noise(len(X)) + peak(X, 600, 5, 9e4), 4000)),
        ("cut_off", noise(len(X)) + peak(X, 1192, 5, 9e4)),
        ("shoulder", noise(len(X)) + peak(X, 600, 5, 9e4) + peak(X, 613, 5, 4e4)),
        ("few_points", noise(len(X)) + peak(X, 600.1, 0.55, 9e4)),
    ],
)
def test_what_needs_a_look_is_flagged(flag, y):
    assert flag in max(find_peaks(MINUTES, y), key=lambda one: one.area).flags


def test_a_fit_shares_out_isomers_that_a_drop_line_would_bias():
    t = np.arange(80.0)
    fitted = fit_pair(t, peak(t, 30, 3, 8000, 1) + peak(t, 39, 3, 2000, 1), 32.0, 9.0, 8.0)
    assert fitted[FIRST_SHARE] == pytest.approx(0.8, abs=0.003)


@given(st.floats(-9, 9), st.floats(-1e4, 1e4), st.floats(-5, 500))
def test_unit_offset_and_shift_change_nothing(exponent, offset, shift_min):
    scale, plain = 10**exponent, find_peaks(MINUTES, THREE)
    moved = find_peaks(MINUTES + shift_min, (THREE + offset) * scale)
    assert len(plain) == 3
    assert [one.area / scale for one in moved] == pytest.approx([one.area for one in plain], rel=1e-6)
    assert [one.rt_min - shift_min for one in moved] == pytest.approx([one.rt_min for one in plain], abs=1e-6)


@given(arrays(np.float64, st.integers(0, 300), elements=st.floats(-1e12, 1e12)))
def test_any_trace_gives_sound_peaks_or_none(y):
    for one in find_peaks(np.arange(len(y)) / 60, y):
        assert one.start_min <= one.rt_min <= one.end_min
        assert 0 < one.area < math.inf


@pytest.mark.parametrize(("times", "values"), [([1, 2], [1]), ([1, 2], [1, math.nan]), ([2, 1], [1, 1]), (["a"], [1])])
def test_bad_arrays_are_refused(times, values):
    with pytest.raises(GcquantError):
        find_peaks(times, values)


@given(st.lists(st.sampled_from([0.0, 1.0, -np.inf, np.inf]) | st.floats(-1e6, 1e6), min_size=1, max_size=60))
def test_each_rank_is_that_of_the_sorted_values_also_among_equal_ones(values):
    assert [nth_smallest(np.array(values), len(values), rank) for rank in range(len(values))] == sorted(values)


def test_one_low_point_beside_the_valley_does_not_move_the_drop_line_between_two_equal_peaks():
    y = 50 + 0.01 * noise(len(X)) + peak(X, 593, 3, 1000) + peak(X, 607, 3, 1000)
    y[599] = y[600] - 0.5
    first, second = (found for found in find_peaks(MINUTES, y) if found.area > 100)
    assert first.end_min == second.start_min == pytest.approx(600 / 60)


def filtered(white, points):
    """As a detector's filter leaves noise: smooth from point to point, with a standard deviation of 1."""
    window = np.hanning(points)
    return np.convolve(white, window / np.linalg.norm(window), "same")


def test_filtered_noise_seldom_makes_a_peak_and_does_not_flatter_the_signal_to_noise():
    seconds, wiggles = np.arange(0, 300, 1 / 25), 0
    for seed in range(20):
        y = 500 + filtered(noise(len(seconds), seed), 25) + 100 * np.exp(-(((seconds - 150) / 2) ** 2) / 2)
        *others, found = sorted(find_peaks(seconds / 60, y), key=lambda peak: peak.area)
        assert found.area == pytest.approx(100 * 2 * math.sqrt(2 * math.pi), rel=0.05)
        assert 60 < found.snr < 160 and found.flags == ()
        wiggles += len(others)
    assert wiggles <= 4  # in 100 minutes of baseline


@pytest.mark.parametrize("sd_points", [12, 25])
def test_noise_on_a_densely_sampled_top_never_halves_the_peak(sd_points):
    clean = 1e5 * np.exp(-(((X - 600) / sd_points) ** 2) / 2)
    for seed in range(300):
        y = 200 + clean + noise(len(X), seed) * np.sqrt(400 + 3 * clean + (0.01 * clean) ** 2)
        area = max(found.area for found in find_peaks(MINUTES / 10, y))  # ten points a second
        assert area == pytest.approx(1e4 * sd_points * math.sqrt(2 * math.pi), rel=0.02)
