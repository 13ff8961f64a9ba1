"""Ions whose masses lie on or beyond the edge of a nominal bin."""

import numpy as np
import pytest

import gcquant
from ions.masses import bins_of
from ions.signals import Spectra, edges_for, with_bins
from tests.helpers import Simulated, by_key, method_file

SCANS = 60
PROFILE = 1e5 * np.exp(-0.5 * ((np.arange(SCANS) - 30) / 4) ** 2)
DECACHLOROBIPHENYL = {495.69: 0.68, 496.69: 0.09, 497.68: 1.0, 498.69: 0.13, 499.68: 0.87}
TETRACONTANE = {560.61: 0.05, 561.62: 0.04, 562.63: 1.0, 563.63: 0.44, 564.64: 0.1}


def spectra(ions, drift=0.0):
    masses = np.array(list(ions)) + drift + np.random.default_rng(0).normal(0, 0.04, (SCANS, len(ions)))
    intensities = np.outer(PROFILE, list(ions.values()))
    return Spectra(np.arange(SCANS) / 100, len(ions) * np.arange(SCANS + 1), masses.ravel(), intensities.ravel())


@pytest.mark.parametrize(("ions", "nominal"), [(DECACHLOROBIPHENYL, 495), (TETRACONTANE, 559)], ids=["pcb", "alkane"])
@pytest.mark.parametrize("drift", [-0.1, 0.0, 0.1])
def test_each_ion_stays_whole_under_its_nominal_mass_when_the_axis_has_drifted(ions, nominal, drift):
    sample = with_bins(spectra(ions, drift), bins_of(edges_for([spectra(ions)])))
    traces = sample.traces(list(range(nominal + 1, nominal + 6)))
    assert traces == pytest.approx(np.outer(list(ions.values()), PROFILE))


def test_in_sim_the_method_says_which_nominal_mass_a_lone_ion_has():
    lone = spectra({562.63: 1.0})
    for asked in (562, 563):
        assert with_bins(lone, bins_of(edges_for([lone], [asked]))).traces([asked])[0] == pytest.approx(PROFILE)


def test_a_method_with_decimals_is_simulated_processed_and_saved(tmp_path):
    method = method_file(tmp_path, 'name = "x"\n[[compound]]\nid = "hcb"\nquant_ion = 283.8\nqualifiers = [285.8]\n')
    simulated = Simulated(tmp_path / "raw", method, samples=1)
    simulated.batch.write(tmp_path / "out", report=False)
    again = gcquant.process_batch(simulated.folder, method, calibration=tmp_path / "out" / "calibration.json")
    for result in (simulated.results["S01.cdf", "hcb"], by_key(again)["S01.cdf", "hcb"]):
        assert (result.mz, result.amount) == (284, pytest.approx(simulated.truth["S01.cdf", "hcb"].amount, rel=0.03))


def test_two_masses_of_one_nominal_ion_are_refused(tmp_path):
    with pytest.raises(gcquant.GcquantError, match="listed twice"):
        gcquant.load_method(
            method_file(tmp_path, 'name = "x"\n[[compound]]\nid = "x"\nquant_ion = 283.8\nqualifiers = [284]')
        )


def test_the_reported_trace_is_one_peak(data):
    for mz in (498, 497.7):
        trace = gcquant.read(data.parent / "reported" / "mass_defect_trace" / "s.cdf").chromatogram(mz)
        (peak,) = [peak for peak in gcquant.find_peaks(trace.time_min, trace.intensity) if peak.area > 1e4]
        assert (peak.rt_min, peak.area) == pytest.approx((6.5, 1e6), rel=0.01)


@pytest.mark.parametrize("name", ["mass_defect_batch", "mass_defect_sim"])
@pytest.mark.parametrize("decimals", [False, True])
def test_the_reported_batches_read_ten(data, tmp_path, name, decimals):
    folder = data.parent / "reported" / name
    text = (folder / "m.toml").read_text("utf-8")
    for nominal, measured in (("498", "497.7"), ("500", "499.7"), ("564", "563.6")) if decimals else ():
        text = text.replace(nominal, measured)
    (tmp_path / "m.toml").write_text(text, "utf-8")
    results = gcquant.process_batch(folder / "seq", tmp_path / "m.toml").results
    found = [(result.status, result.amount) for result in results if (result.type, result.compound) == ("sample", "x")]
    assert found and found == [("quantified", pytest.approx(10, rel=0.02))] * len(found)


@pytest.mark.parametrize("asked", [799, 800, 799.3])
@pytest.mark.parametrize("drift", [-0.1, 0.0, 0.15])
def test_a_heavy_brominated_ion_is_found_under_either_name_and_never_on_its_satellite(asked, drift):
    run = spectra({797.34: 0.82, 798.34: 0.11, 799.33: 1.0, 800.34: 0.13, 801.33: 0.78, 802.33: 0.1}, drift)
    assert with_bins(run, bins_of(edges_for([run], [asked]))).traces([round(asked)])[0] == pytest.approx(PROFILE)


@pytest.mark.parametrize("drift", [-0.1, 0.0, 0.1])
def test_a_mass_given_half_way_between_two_whole_numbers_follows_the_axis(drift):
    run = spectra({641.53: 0.77, 642.53: 0.1, 643.53: 1.0, 644.53: 0.13}, drift)
    assert with_bins(run, bins_of(edges_for([run], [643.5]))).traces([644])[0] == pytest.approx(PROFILE)
