from dataclasses import replace

import numpy as np
import pytest

import gcquant
from engine.reports.words import Words
from engine.review.requests import Request
from engine.review.session import Session
from engine.review.views import peak_view
from ions.groups.integrate_range import above_line, baseline_level
from tests.engine.own_method.runs import IS_PEAK, STANDARD, TIME_MIN, flame, processed, spectra, write_sequence
from tests.helpers import noise, read_csv

IONS = {163: 1, 165: 0.65, 181: 0.8}
COMPOUND = '[[compound]]\nid = "x"\nquant_ion = 163\nqualifiers = [165, 181]\ninternal_standard = "is"\n'
GROUP = STANDARD + COMPOUND + "between = [6.2, 6.7]\n"


def isomers(amount, shares=(0.3, 0.25, 0.25, 0.2)):
    return [(rt_min, amount * share, IONS) for rt_min, share in zip((6.3, 6.4, 6.5, 6.6), shares, strict=True)]


@pytest.fixture(scope="module")
def cypermethrin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("isomers")
    runs = [({"file": f"c{n}", "type": "cal", "level": n}, spectra([IS_PEAK, *isomers(n)], n)) for n in (5, 10, 40)]
    runs += [
        ({"file": "weathered"}, spectra([IS_PEAK, *isomers(20, (0.1, 0.1, 0.3, 0.5))], 1)),
        ({"file": "late"}, spectra([IS_PEAK, *isomers(20)], 2, shift_min=0.13)),
        ({"file": "foreign"}, spectra([IS_PEAK, *isomers(20, (0.5, 0, 0.5, 0)), (6.6, 9, {163: 1})], 3)),
        ({"file": "clean"}, spectra([IS_PEAK, *isomers(0)], 4)),
    ]
    write_sequence(folder, runs)
    return folder


def test_a_group_is_the_sum_of_its_own_peaks_in_any_proportions(cypermethrin):
    _, results = processed(cypermethrin, GROUP)
    for file in ("weathered", "late", "foreign"):
        assert (results[file, "x"].status, results[file, "x"].result) == ("quantified", pytest.approx(20, rel=0.02))
    assert [results[file, "x"].needs_look for file in ("weathered", "late", "foreign")] == ["", "", "peak_nearby"]
    assert results["clean", "x"].status == "not_detected"


def test_a_peak_on_the_edge_of_its_range_is_queued(cypermethrin):
    _, results = processed(cypermethrin, GROUP.replace("6.7]", "6.59]"))
    assert results["weathered", "x"].needs_look == "peak_nearby"


@pytest.mark.parametrize("hint", ["", "rt_min = 6.3\n"])
def test_several_like_peaks_are_not_released_as_one_and_between_is_offered(cypermethrin, hint):
    batch, _ = processed(cypermethrin, STANDARD + COMPOUND + hint)
    assert "between" in batch.calibrations[1].message
    assert all(final.standing != "release" for final in batch.final)


def test_a_group_in_review_and_on_a_saved_calibration_after_the_column_was_trimmed(cypermethrin, tmp_path):
    batch, _ = processed(cypermethrin, GROUP)
    batch.write(tmp_path / "out", report=False)
    session = Session(tmp_path / "out")

    def change(**keys):
        session.apply(
            Request(revision=session.revision, name="A", reason="r", file="weathered.cdf", compound="x", **keys)
        )
        return session.outcome.by_key["weathered.cdf", "x"].result

    view = peak_view(session.outcome, "weathered.cdf", "x", Words("en"))
    assert view["window_min"] == pytest.approx((6.2, 6.7), abs=0.002)
    assert change(action="bounds", bounds_min=(6.45, 6.72)) == pytest.approx(16, rel=0.03)
    with pytest.raises(gcquant.GcquantError, match="a range is not one peak"):
        change(action="peak", rt_min=6.4)
    day = [
        ({"file": "check", "type": "ccv", "level": 10}, spectra([IS_PEAK, *isomers(10)], 5, shift_min=-0.4)),
        ({"file": "s"}, spectra([IS_PEAK, *isomers(30)], 6, shift_min=-0.4)),
    ]
    write_sequence(tmp_path / "day", day, day=2)
    _, results = processed(tmp_path / "day", GROUP, calibration=tmp_path / "out" / "calibration.json")
    assert (results["s", "x"].status, results["s", "x"].result) == ("quantified", pytest.approx(30, rel=0.02))


def test_hydrocarbons_take_in_the_hump_and_the_markers_but_not_the_surrogate(tmp_path):
    method = """detector = "fid"
        [[compound]]\nid = "c10"\nrt_min = 5\nfactor = 0.25
        [[compound]]\nid = "otp"\nrole = "surrogate"\nrt_min = 6.5\namount = 3
        [[compound]]\nid = "c40"\nrt_min = 8\nfactor = 0.25
        [[compound]]\nid = "tph"\nbetween = ["c10", "c40"]\nintegration = { baseline = "level" }
    """
    surrogate = (6.5, 3, 0.015)
    runs = [
        (
            {"file": f"c{n}", "type": "cal", "level": n},
            flame([surrogate, *((t, n / 4, 0.015) for t in (5, 6, 7, 8))], n),
        )
        for n in (10, 20, 80)
    ]
    runs.append(({"file": "oil"}, flame([surrogate, (6.7, 45, 0.3), (7.3, 5, 0.015), (8.6, 20, 0.015)], 1)))
    runs.append(({"file": "blank", "type": "blank"}, flame([surrogate], 2)))
    write_sequence(tmp_path, runs)
    _, results = processed(tmp_path, method)
    assert (results["oil", "tph"].result, results["oil", "tph"].needs_look) == (pytest.approx(50, rel=0.01), "")
    assert results["oil", "otp"].amount == pytest.approx(3, rel=0.05)
    assert results["blank", "tph"].status == "not_detected"
    _, results = processed(tmp_path, method.replace("level", "peaks"))
    assert results["oil", "tph"].needs_look == "hump"


def test_a_level_line_passes_over_a_far_step_and_is_queued_where_it_may_be_wrong(tmp_path):
    def oil(amount, seed, dip=0.0):
        signal = flame([(6.5, amount, 0.2)], seed)
        return replace(signal, intensity=signal.intensity - dip)

    runs = [({"file": f"c{n}", "type": "cal", "level": n}, oil(n, n)) for n in (10, 20, 80)]
    runs += [
        ({"file": "early-step"}, oil(0, 1, 10 * (TIME_MIN < 4.5))),
        ({"file": "late-step"}, oil(30, 2, 10 * (TIME_MIN > 8.5))),
        ({"file": "slow-dip"}, oil(30, 3, 10 * np.exp(-(((TIME_MIN - 8.5) / 0.5) ** 2)))),
        ({"file": "endless"}, flame([(6.5, 60, 1.4)], 4)),
        ({"file": "slightly-off"}, oil(30, 5, 0.3)),
    ]
    write_sequence(tmp_path, runs)
    method = 'detector = "fid"\n[[compound]]\nid = "x"\nbetween = [5.5, 7.5]\nintegration = { baseline = "level" }\n'
    _, results = processed(tmp_path, method)
    assert results["early-step", "x"].status == "not_detected"
    assert results["late-step", "x"].result == pytest.approx(30, rel=0.01)
    queued = {file: result for (file, _), result in results.items() if result.needs_look}
    assert queued.keys() == {"slow-dip", "endless"}
    assert queued["slow-dip"].needs_look == "baseline" and "baseline" in queued["endless"].flags


def test_a_hump_that_has_not_come_down_is_told_from_its_own_run():
    def fall_per_min(sigma_min):
        return baseline_level(TIME_MIN, flame([(6.5, 60, sigma_min)], 1).intensity, (5.5, 7.5)).fall_per_min

    assert fall_per_min(0.3) == 0
    assert fall_per_min(1.4) == pytest.approx(5.3, rel=0.15)  # the Gaussian's slope 2.15 min from its top


def test_a_real_crowded_trace_over_a_level_line_sums_to_chemstations_peaks(data):
    trace = gcquant.read(data / "gasoline" / "gasoline.D").chromatogram()
    theirs = read_csv(data / "gasoline" / "chemstation-peaks.csv")
    level = baseline_level(trace.time_min, trace.intensity, (8, 20)).height

    def ours_over_theirs(start_min, end_min):
        inside = (trace.time_min > start_min) & (trace.time_min < end_min)
        ours = above_line(trace.time_min[inside], trace.intensity[inside], (level, level), (), ())
        return ours.area / sum(float(row["area"]) for row in theirs if start_min < float(row["rt_min"]) < end_min)

    assert ours_over_theirs(8, 20) == pytest.approx(1, abs=0.01)
    # Later the detector's own level rises by 0.25 pA. Over the whole span that is at most 7 % more.
    assert 1 < ours_over_theirs(8, 122.2) < 1.07


def test_a_peak_on_the_total_signal_is_found_by_its_qualifiers_and_judged_by_them(tmp_path):
    ions, other = {342: 1, 313: 0.5, 266: 0.5}, {57: 1, 71: 1}
    runs = [
        ({"file": f"c{n}", "type": "cal", "level": n}, spectra([IS_PEAK, (6, n, other), (7, n, ions)], n))
        for n in (5, 10, 40)
    ]
    runs.append(({"file": "s"}, spectra([IS_PEAK, (7, 12, ions)], 1)))
    runs.append(({"file": "alkane"}, spectra([IS_PEAK, (7, 0, ions), (7, 12, other)], 2)))
    write_sequence(tmp_path, runs)
    compound = '[[compound]]\nid = "x"\nquant_ion = "tic"\nqualifiers = [342, 313]\ninternal_standard = "is"\n'
    batch, results = processed(tmp_path, STANDARD + compound)
    batch.write(tmp_path / "out", report=False)
    total, qualifier, _ = peak_view(Session(tmp_path / "out").outcome, "s.cdf", "x", Words("en"))["traces"]
    assert np.ptp(total) == pytest.approx(2 * np.ptp(qualifier), rel=0.02)
    assert results["s", "x"].area == pytest.approx(60 * 2000 * 12 * 2, rel=0.02)
    assert (results["s", "x"].status, results["s", "x"].result) == ("quantified", pytest.approx(12, rel=0.02))
    assert results["alkane", "x"].reported == "ND"


def test_a_group_on_an_ion_at_the_edge_of_its_nominal_mass(tmp_path):
    def run(amount, seed):
        signal = spectra([(rt_min, amount / 2, {497.7: 1, 499.7: 0.85}) for rt_min in (6.3, 6.5)], seed)
        return replace(signal, mz=signal.mz + 0.04 * noise(len(signal.mz), seed).astype(np.float32))

    runs = [({"file": f"c{n}", "type": "cal", "level": n}, run(n, n)) for n in (5, 10, 40)]
    write_sequence(tmp_path, [*runs, ({"file": "s"}, run(20, 1))])
    _, results = processed(tmp_path, '[[compound]]\nid = "x"\nquant_ion = 497.7\nbetween = [6.1, 6.7]\n')
    assert results["s", "x"].area == pytest.approx(60 * 2000 * 20, rel=0.02)


def series(name, shift_min):
    """Standards, and a sample of 8 that is mostly the first isomer."""
    runs = [
        ({"file": f"{name}{n}", "type": "cal", "level": n}, spectra([IS_PEAK, *isomers(n)], n, shift_min=shift_min))
        for n in (5, 10, 40)
    ]
    return [*runs, ({"file": name}, spectra([IS_PEAK, *isomers(8, (0.8, 0.1, 0.05, 0.05))], 7, shift_min=shift_min))]


@pytest.mark.parametrize("shift_min", [-0.15, -0.6])
def test_a_range_follows_a_column_that_is_trimmed_and_calibrated_again(tmp_path, shift_min):
    write_sequence(tmp_path, series("before", 0.0) + series("after", shift_min))
    batch, _ = processed(tmp_path, GROUP)
    assert [(final.result, final.standing) for final in batch.final] == [(pytest.approx(8, rel=0.03), "release")] * 2


def test_a_range_has_moved_as_far_as_the_method_s_other_times(tmp_path):
    write_sequence(tmp_path, series("after", -0.25))
    batch, _ = processed(tmp_path, STANDARD + f"rt_min = {IS_PEAK[0]}\n" + GROUP.removeprefix(STANDARD))
    assert [(final.result, final.standing) for final in batch.final] == [(pytest.approx(8, rel=0.03), "release")]


def test_a_range_that_was_corrected_before_the_other_times_stays_where_it_is(tmp_path):
    write_sequence(tmp_path, series("after", 0.0))
    batch, _ = processed(tmp_path, STANDARD + f"rt_min = {IS_PEAK[0] + 0.25}\n" + GROUP.removeprefix(STANDARD))
    assert [(final.result, final.standing) for final in batch.final] == [(pytest.approx(8, rel=0.03), "release")]


def test_with_no_other_time_to_go_by_a_range_that_has_slipped_warns_and_offers_its_place(tmp_path):
    write_sequence(tmp_path, series("after", -0.25))
    batch, _ = processed(tmp_path, GROUP)
    assert "between = [5.95, 6.45]" in batch.calibrations[1].message
    assert [final.standing for final in batch.final] == ["look"]


def test_a_range_that_is_meant_for_only_some_of_the_peaks_does_not_warn(cypermethrin):
    batch, _ = processed(cypermethrin, GROUP.replace("[6.2, 6.7]", "[6.25, 6.45]"))
    assert batch.calibrations[1].verdict == "pass"
