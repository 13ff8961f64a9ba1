"""Whether a result accounts for its signal. The cases are made by hand, and their right values are known."""

import math

import numpy as np
import pytest

import gcquant
from engine.readers.common.run import signal_of
from engine.readers.read_run import read_run
from engine.simulate.column import column_for
from engine.simulate.write_andi import andi_bytes
from ions.fit.fit_peak import fit_of
from ions.live_scans import live_scans
from ions.live_trace import live_stretches
from ions.signals import Channel, Spectra
from peakpick.peaks import peak_from_row, peak_table
from tests.engine.own_method.runs import flame, write_sequence
from tests.engine.own_method.runs import processed as own_method
from tests.helpers import Simulated, by_key, noise, vial
from tests.virtual_instrument.instrument import RTS_MIN, Elution, Instrument, tailed

TIME_MIN = np.arange(0, 4, 0.005)
SD_MIN, HEIGHT = 0.02, 1000.0
AREA = 60 * HEIGHT * SD_MIN * math.sqrt(2 * math.pi)
LEVEL = dict.fromkeys(("benz-a-anthracene", "chrysene", "benzo-b-fluoranthene", "benzo-k-fluoranthene"), 10.0)


def gaussian(rt_min, height=HEIGHT):
    return height * np.exp(-(((TIME_MIN - rt_min) / SD_MIN) ** 2) / 2)


@pytest.mark.parametrize(
    "around",
    [
        0 * TIME_MIN,
        40 * TIME_MIN,
        500.0 * (TIME_MIN < 2.06),
        300.0 * (TIME_MIN > 1.93),
        -gaussian(2.13, 500),
        gaussian(2.08, 3000),
    ],
    ids=["level", "drift", "step down", "step up", "dip", "neighbour"],
)
def test_the_fit_gives_a_gaussian_its_closed_form_whatever_is_around_it(around):
    y = 600 + gaussian(2.0) + around + 2 * noise(len(TIME_MIN))
    table = peak_table(TIME_MIN, y)
    peak = min((peak_from_row(TIME_MIN, row) for row in table), key=lambda peak: abs(peak.rt_min - 2))
    fit = fit_of(TIME_MIN, y, table, peak, 2.355 * SD_MIN)
    assert (fit.area, fit.height) == pytest.approx((AREA, HEIGHT), rel=0.04)
    baseline, whole = fit.curves(TIME_MIN)
    assert whole - baseline == pytest.approx(gaussian(2.0), abs=0.05 * HEIGHT)


@pytest.mark.parametrize(
    ("case", "right", "cause"),
    [
        ("overloaded_peak", 6000, "left_over"),
        ("split_target", 10, "left_over"),
        ("negative_dip", 2, "area_fit"),
        ("baseline_step_ms", 1.5, "area_fit"),
    ],
)
def test_a_reported_fault_is_queued_with_about_its_size(reported, case, right, cause):
    batch = gcquant.process_batch(reported / case / "seq", reported / case / "m.toml")
    result = by_key(batch)["s.cdf", "x"]
    assert result.needs_look == cause
    assert result.could_be_off_by == pytest.approx(abs(right - (result.result or 0)), rel=0.2)
    assert [final.standing for final in batch.final if final.file == "plain.cdf"] in ([], ["release"])


def processed(folder, change, setup="scan", response="area"):
    """A sound sequence with 5 ng of everything in its samples, after `change` has been given it and its first one."""
    instrument = Instrument(setup, 1)
    instrument.response = response
    samples = [run for run in instrument.runs if not run.level]
    for run in samples:
        for one in run.elutions:
            one.amount = run.amounts["is"] if one.compound == "is" else 5.0
    change(instrument, samples[0])
    instrument.write(folder)
    return gcquant.process_batch(folder, folder / "method.toml")


def queued(batch):
    return {(result.file, result.compound): result.needs_look for result in batch.results if result.needs_look}


def add_isomer(instrument, run, widths=0.7):
    rt_min = run.elution("c").rt_min + widths * instrument.width_min
    run.elutions.append(Elution("c", 2.5, rt_min, tailed(rt_min, instrument.sd_min, instrument.tail_min)))


def test_an_isomer_under_the_peak_is_not_excused_by_being_in_every_sample(tmp_path):
    def in_every_sample(instrument, _):
        for run in instrument.runs[5:]:
            add_isomer(instrument, run)

    assert queued(processed(tmp_path, in_every_sample)) == {(f"s{k}.cdf", "c"): "peak_shape" for k in range(4)}


def broaden(instrument, run):
    for one in run.elutions:
        one.profile = tailed(one.rt_min, 1.4 * instrument.sd_min, 1.4 * instrument.tail_min)


def test_a_run_whose_peaks_are_all_broader_is_in_doubt_only_where_a_height_has_no_internal_standard(tmp_path):
    assert queued(processed(tmp_path, broaden)) == {}
    batch = processed(tmp_path, broaden, response="height")
    assert queued(batch) == {("s0.cdf", "d"): "peak_shape"}
    assert by_key(batch)["s0.cdf", "d"].could_be_off_by == pytest.approx(5 - 5 / 1.4, rel=0.2)


def test_a_flame_s_hit_shows_a_doubt_about_its_area_apart_from_its_wait_for_confirmation(tmp_path):
    batch = processed(tmp_path, add_isomer, "fid")
    finals = {final.compound: final.qualifiers for final in batch.final if final.file == "s0.cdf"}
    assert (finals["c"], finals["a"]) == ("peak_shape;confirm_identity", "confirm_identity")


@pytest.mark.parametrize("setup", ["scan", "sim", "fid"])
@pytest.mark.parametrize("reading", [0.0, np.nan], ids=["detector off", "run stopped"])
def test_what_a_run_could_not_have_seen_has_no_value_and_is_listed_to_repeat(tmp_path, setup, reading):
    def goes_out(instrument, run):
        run.readings.append(lambda time_min, counts: counts.__setitem__(time_min > RTS_MIN["c"] + 0.5, reading))

    batch = processed(tmp_path, goes_out, setup)
    results = by_key(batch)
    assert (results["s0.cdf", "d"].status, results["s0.cdf", "d"].reported) == ("not_recorded", "")
    assert results["s0.cdf", "c"].result == pytest.approx(5, rel=0.1)
    assert {(final.file, final.compound) for final in batch.final if final.standing == "hold"} == {("s0.cdf", "d")}
    batch.write(tmp_path / "out", report=False)
    assert "s0.cdf" in (tmp_path / "out" / "reruns.csv").read_text("utf-8")


@pytest.mark.parametrize(("gain", "standing"), [(0.0, "hold"), (0.1, "look")])
def test_a_failed_injection_bears_on_a_compound_without_an_internal_standard(tmp_path, gain, standing):
    batch = processed(tmp_path, lambda _, run: setattr(run, "gain", gain))
    assert [final.standing for final in batch.final if final.compound == "d"] == [standing, *["release"] * 3]


def test_scans_that_a_threshold_empties_are_live_and_those_after_a_sudden_end_are_not():
    rng = np.random.default_rng(0)
    clean = np.zeros(600, np.int64)
    clean[200:215] = [1, 3, 8, 20, 30, 35, 36, 35, 30, 22, 12, 6, 3, 2, 1]
    clean[400:] = rng.poisson(np.linspace(0, 6, 200))  # bleed that rises through the threshold
    assert live_scans(clean).all()
    failed = np.concatenate((rng.poisson(60, 400), rng.poisson(0.3, 200)))
    assert np.flatnonzero(~live_scans(failed)).tolist() == list(range(400, 600))


def test_a_flame_that_goes_out_for_a_moment_leaves_a_gap():
    y = 500 + noise(400)
    y[200:210] = 0
    assert live_stretches(y) == [(0, 200), (210, 400)]


@pytest.mark.parametrize("share", [0.002, 0.02])
def test_a_flame_s_small_peak_with_its_own_time_never_gets_its_neighbour_s_area(tmp_path, share):
    instrument = Instrument("fid", 1)
    small_min = RTS_MIN["b"] - 2 * instrument.width_min
    instrument.lowest_height["a"] *= share
    for run in instrument.runs:
        run.elution("a").profile = tailed(small_min, instrument.sd_min, instrument.tail_min)
    instrument.write(tmp_path)
    (tmp_path / "method.toml").write_text(instrument.method_text().replace("5.2\n", f"{small_min}\n"), "utf-8")
    results = by_key(gcquant.process_batch(tmp_path, tmp_path / "method.toml"))
    assert results["cal20.cdf", "b"].result == pytest.approx(20, rel=0.05)
    assert (results["cal20.cdf", "a"].area or 0) < 2 * share * results["cal20.cdf", "b"].area


def with_isomer_in_a_sample(folder, beside, later_min, share):
    """HJ 805, with `share` times one compound's signal added to its first sample a little later."""
    simulated = Simulated(folder, "hj805", samples=3, adjust=lambda vials: vial(vials, "S01").amounts.update(LEVEL))
    path = next(folder.glob("*S01.cdf"))
    _, signal = signal_of(read_run(path), None)
    substance, rt_min = column_for(simulated.method).compounds[beside], simulated.truth[path.name, beside].rt_min
    counts = signal.block(0, len(signal.time_min))
    height = counts[np.abs(signal.time_min - rt_min) < 0.02, max(substance.spectrum, key=substance.spectrum.get)].max()
    profile = tailed(rt_min + later_min - 0.005, 0.014, 0.009)(signal.time_min)
    for mass, percent in substance.spectrum.items():
        counts[:, mass] += share * height * percent / 100 * profile / profile.max()
    kept = counts >= 150
    mz, offsets = np.nonzero(kept)[1].astype(np.float32), np.append(0, np.cumsum(kept.sum(axis=1)))
    path.write_bytes(andi_bytes(Spectra(signal.time_min, offsets, mz, counts[kept]), "S01", read_run(path).acquired))
    return simulated, path.name


@pytest.mark.parametrize("later_min", [-0.03, -0.02, 0.02, 0.03, 0.04, 0.1])
@pytest.mark.parametrize("beside", ["chrysene", "benzo-b-fluoranthene"])
def test_triphenylene_and_benzo_j_fluoranthene_change_no_released_result(tmp_path, beside, later_min):
    simulated, file = with_isomer_in_a_sample(tmp_path, beside, later_min, 0.6)
    finals = [final for final in simulated.batch.final if final.file == file]
    for final in (final for final in finals if final.compound in LEVEL and final.standing == "release"):
        assert final.result == pytest.approx(simulated.truth[file, final.compound].result, rel=0.2)
    assert sum(final.standing != "release" for final in finals) <= 2


@pytest.mark.parametrize(
    ("without", "held"), [(["s1"], ["s1"]), (["s1", "s2", "s3"], [])], ids=["one", "as in headspace"]
)
def test_without_an_internal_standard_a_run_that_alone_lacks_the_solvent_is_held(tmp_path, without, held):
    solvent = (4.3, 5000, 0.03)
    runs = [({"file": f"c{n}", "type": "cal", "level": n}, flame([solvent, (6.5, n, 0.015)], n)) for n in (1, 5, 20)]
    runs += [
        ({"file": name}, flame([] if name in without else [solvent], int(name[1]) + 30)) for name in ("s1", "s2", "s3")
    ]
    write_sequence(tmp_path, runs)
    batch, _ = own_method(tmp_path, 'detector = "fid"\n[[compound]]\nid = "x"\nrt_min = 6.5\n')
    assert [final.sample for final in batch.final if final.standing != "release"] == held


def test_a_flame_is_out_if_its_noise_goes_with_its_standing_current_and_not_if_it_is_only_zeroed():
    live, white = 12 + 0.03 * noise(4800), noise(4800, 1)
    assert live_stretches(np.append(live, 0.3 + 0.005 * white)) == [(0, 4800)]
    assert live_stretches(np.append(live, 0.03 * white)) == [(0, 9600)]


def test_no_real_flame_or_source_is_taken_for_dead(data):
    for path in [*data.glob("beetles/*/*.xy"), *data.glob("ketones/*.txt")]:
        intensity = gcquant.read(path).chromatogram().intensity
        assert sum(end - first for first, end in live_stretches(intensity)) > 0.99 * len(intensity), path.name
    for path in data.glob("lab-sequence/*.D"):
        assert signal_of(read_run(path), "scan")[1].is_live.all(), path.name


def test_a_saved_calibration_alone_still_shows_an_isomer_under_a_peak(tmp_path):
    processed(tmp_path, add_isomer).write(tmp_path / "out", report=False)
    (tmp_path / "day.csv").write_text("file\ns0\ns1\n")
    saved = tmp_path / "out" / "calibration.json"
    batch = gcquant.process_batch(tmp_path, tmp_path / "method.toml", tmp_path / "day.csv", calibration=saved)
    assert queued(batch) == {("s0.cdf", "c"): "peak_shape"}


def test_a_small_peak_on_the_flank_of_a_large_isomer_is_not_released_as_their_sum(tmp_path):
    def beside_a_large_isomer(instrument, run):
        add_isomer(instrument, run, 1.4)
        run.elution("c").amount, run.elutions[-1].amount = 1.2, 15.0

    batch = processed(tmp_path, beside_a_large_isomer)
    result = by_key(batch)["s0.cdf", "c"]
    assert result.needs_look == "left_over" and result.result - result.could_be_off_by < 3


def dense(seed, amounts):
    time_min = np.arange(4, 9, 1 / 1200)
    peaks = [amount * tailed(5 + 0.08 * k, 0.015, 0.003)(time_min) for k, amount in enumerate(amounts)]
    return Channel(time_min, 12 + 0.02 * noise(len(time_min), seed) + sum(peaks))


def test_a_long_row_of_fused_flame_peaks_keeps_its_baseline_its_order_and_its_small_peaks(tmp_path):
    amounts = [1.0 if k % 7 == 3 else 15.0 for k in range(40)]
    runs = [({"file": f"c{n}", "type": "cal", "level": n}, dense(n, [n] * 40)) for n in (1, 5, 20)]
    write_sequence(tmp_path, [*runs, ({"file": "s"}, dense(9, amounts))])
    method = "".join(f'[[compound]]\nid = "p{k}"\nrt_min = {5 + 0.08 * k}\n' for k in range(40))
    _, results = own_method(tmp_path, 'detector = "fid"\n' + method)
    assert [results["s", f"p{k}"].result for k in range(40)] == pytest.approx(amounts, rel=0.2)


@pytest.mark.parametrize("shift_min", [-0.06, 0.05, 0.08, 0.17])
def test_a_row_of_close_flame_peaks_that_has_moved_from_the_method_s_times_does_not_slip(tmp_path, shift_min):
    amounts = [3.0 + k for k in range(12)]
    runs = [({"file": f"c{n}", "type": "cal", "level": n}, dense(n, [n] * 12)) for n in (1, 5, 20)]
    write_sequence(tmp_path, [*runs, ({"file": "s"}, dense(9, amounts))])
    method = "".join(f'[[compound]]\nid = "p{k}"\nrt_min = {5 - shift_min + 0.08 * k}\n' for k in range(12))
    _, results = own_method(tmp_path, 'detector = "fid"\n' + method)
    assert [results["s", f"p{k}"].result for k in range(12)] == pytest.approx(amounts, rel=0.05)


def test_a_step_down_to_a_quieter_baseline_is_no_dead_flame_if_peaks_follow():
    after = 12 + 0.01 * noise(4800, 1) + 5 * np.exp(-(((np.arange(4800) - 3000) / 20) ** 2) / 2)
    assert live_stretches(np.append(37 + 0.03 * noise(4800), after)) == [(0, 9600)]
