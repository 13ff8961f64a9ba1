"""Method compounds that overlap and share ions, and ions that matrix interferes with."""

import numpy as np
import pytest

import gcquant
from engine.simulate.column import Column, Substance
from ions.measure.combine import combine_ions
from tests.helpers import Simulated, method_file, noise, peak, vial

METHOD = """name = "a pair"
[[compound]]
id = "small"
quant_ion = 91
qualifiers = [120, 65]
rt_min = 6.0
[[compound]]
id = "large"
quant_ion = {ion}
qualifiers = [134, 77]
rt_min = {rt_min}
"""
SMALL = {91: 100.0, 120: 45.0, 65: 25.0, 92: 10.0}


def pair(tmp_path, gap_min, ion=105):
    """`large` gives much of `small`'s quantitation ion. S01 holds ten times as much of it, and S02 nothing else."""
    large = {105: 60.0, 134: 50.0, 77: 30.0, 91: 40.0} | {ion: 100.0}
    compounds = {"small": Substance("small", 6.0, SMALL), "large": Substance("large", 6.0 + gap_min, large)}

    def adjust(vials):
        vial(vials, "S01").amounts = {"small": 1.5, "large": 15.0}
        vial(vials, "S02").amounts = {"small": 0.0, "large": 15.0}

    method = method_file(tmp_path, METHOD.format(ion=ion, rt_min=6.0 + gap_min))
    return Simulated(tmp_path / "raw", method, samples=2, column=Column(compounds, [], False), adjust=adjust)


@pytest.mark.parametrize(("gap_min", "ion"), [(0.015, 105), (-0.03, 105), (0.025, 91)])
def test_a_neighbour_s_fragment_is_subtracted_and_is_never_the_compound(tmp_path, gap_min, ion):
    simulated = pair(tmp_path, gap_min, ion)
    simulated.batch.write(tmp_path / "out", report=False)
    saved = gcquant.process_batch(simulated.folder, simulated.method, calibration=tmp_path / "out" / "calibration.json")
    for results in (simulated.results, {(result.file, result.compound): result for result in saved.results}):
        mixed, alone = results["S01.cdf", "small"], results["S02.cdf", "small"]
        assert [mixed.amount, results["S01.cdf", "large"].amount] == pytest.approx([1.5, 15], rel=0.1)
        assert "corrected" in mixed.flags and not mixed.needs_look
        assert (alone.status, alone.needs_look) == ("not_detected", "")


def test_a_compound_too_close_to_be_subtracted_is_said_to_interfere(tmp_path):
    result = pair(tmp_path, 0.001).results["S01.cdf", "small"]
    assert result.needs_look and "m/z 91 is interfered" in result.message


@pytest.mark.parametrize("gap_min", [0.03, -0.03])
def test_a_compound_with_no_ion_of_its_own_is_queued_only_where_its_neighbour_is_out_of_proportion(tmp_path, gap_min):
    """The neighbour gives half as much of each ion again in the standards, so the compound alone reads low."""
    large = {105: 100.0, 134: 50.0, 77: 30.0} | {ion: size / 2 for ion, size in SMALL.items()}
    compounds = {"small": Substance("small", 6.0, SMALL), "large": Substance("large", 6.0 + gap_min, large)}

    def adjust(vials):
        vial(vials, "S01").amounts = {"small": 10.0, "large": 0.0}
        vial(vials, "S02").amounts = {"small": 10.0, "large": 10.0}

    method = method_file(tmp_path, METHOD.format(ion=105, rt_min=6.0 + gap_min))
    results = Simulated(tmp_path / "raw", method, samples=2, column=Column(compounds, [], False), adjust=adjust).results
    alone, as_in_standards = results["S01.cdf", "small"], results["S02.cdf", "small"]
    assert alone.amount < 9 and alone.needs_look == "interfered" and "It overlaps large" in alone.message
    assert as_in_standards.amount == pytest.approx(10, rel=0.1) and not as_in_standards.needs_look


def test_a_peak_on_one_ion_alone_leaves_the_combined_trace_to_the_others():
    x, ratios = np.arange(300.0), np.array([1.0, 0.8, 0.5])
    compound = peak(x, 150, 3, area=300)
    traces = np.outer(ratios, compound) + noise(900).reshape(3, 300) + 50
    traces[0] += peak(x, 155, 3, area=20_000) + peak(x, 60, 3, area=20_000)
    combined, _, _ = combine_ions(traces, ratios, 7.0, 0.0)
    assert np.abs(combined - compound).max() < 5  # the compound is 40 high, and the noise is 1


def test_the_combined_trace_has_the_noise_of_the_weighted_mean():
    ratios = np.array([1.0, 0.8, 0.5, 0.5])
    combined, stated, _ = combine_ions(noise(8000).reshape(4, 2000) + 50, ratios, 7.0, 0.0)
    assert [combined.std(), stated] == pytest.approx([1 / np.linalg.norm(ratios)] * 2, rel=0.15)
