"""Whole batches against their truth. `moved` stretches every time by 10 % and swaps neighbours with different ions."""

import pandas as pd
import pytest

import gcquant
from engine.simulate.column import column_for
from engine.simulate.faults import available_faults
from tests.helpers import METHODS, Simulated, cli, failures, method_file

CHECKED = [
    (id_, fault)
    for id_ in METHODS
    for fault in available_faults(gcquant.load_method(id_))
    if fault not in ("ion_ratio", "rerun")
]
CHECKED = [
    case for case in CHECKED if case not in (("hj805", "surrogate"), ("hj1184", "surrogate"))
]  # these need a history


def assert_true_to_its_truth(simulated):
    results = [r for r in simulated.batch.results if r.role == "target" and r.type not in ("cal", "ccv")]
    pairs = [(result, simulated.truth[result.file, result.compound].result) for result in results]
    close = [r.reported != "ND" and abs((r.result or 0) / true - 1) <= 0.05 for r, true in pairs if true > (r.loq or 0)]
    assert len(close) > 5 and sum(close) >= 0.95 * len(close)
    assert {result.reported for result, true in pairs if true == 0} == {"ND"}
    assert failures(simulated.batch) == set()


@pytest.mark.parametrize(("seed", "moved"), [(1, False), (2, False), (3, True), (4, True)])
@pytest.mark.parametrize("method", METHODS)
def test_a_clean_batch_is_true_and_fails_nothing(tmp_path, method, seed, moved):
    assert_true_to_its_truth(Simulated(tmp_path, method, seed, 5, moved))


def test_moving_really_changes_the_order():
    method = gcquant.load_method("dzt-halocarbons")
    times = [substance.rt_min for substance in column_for(method, 1.1, True).compounds.values()]
    assert times != sorted(times) and times[-1] == pytest.approx(1.1 * 28.917)


@pytest.mark.parametrize(("method", "fault"), CHECKED)
def test_each_planted_fault_fails_its_own_check_on_the_right_compound(tmp_path, method, fault):
    seed = CHECKED.index((method, fault))
    simulated = Simulated(tmp_path, method, seed, 2, moved=seed % 2, faults=[fault])
    (planted,) = simulated.planted
    own = {failure for failure in failures(simulated.batch) if failure[0] == fault}
    assert (fault, planted.file, planted.compound) in own
    assert fault in ("is_area", "is_rt") or {compound for _, _, compound in own} == {planted.compound}


@pytest.mark.parametrize("method", METHODS[:4])
def test_a_planted_interference_is_not_confirmed(tmp_path, method):
    simulated = Simulated(tmp_path, method, samples=2, faults=["ion_ratio"])
    assert simulated.results[simulated.planted[0].file, simulated.planted[0].compound].status == "not_confirmed"


def test_a_fault_that_the_method_could_not_show_is_refused(tmp_path):
    ran = cli("simulate", "--method", "hj869-draft", "--out", tmp_path, "--fault", "tune")
    assert ran.status == 2 and "blank_spike" in ran.err and not list(tmp_path.iterdir())


def test_the_simulator_never_writes_among_real_files(tmp_path):
    (tmp_path / "S01.cdf").write_bytes(b"real")
    assert cli("simulate", "--method", "hj805", "--out", tmp_path).status == 2
    assert (tmp_path / "S01.cdf").read_bytes() == b"real"


@pytest.mark.parametrize("method", ["hj1184", "dzt-halocarbons", "hj869-draft"])
def test_netcdf_and_mzml_give_the_same_results(tmp_path, method):
    first, second = (
        pd.DataFrame(Simulated(tmp_path / form, method, samples=1, file_format=form).batch.results)
        for form in ("cdf", "mzml")
    )
    columns = ["sample", "compound", "rt_min", "area", "result", "reported", "status", "flags"]
    pd.testing.assert_frame_equal(first[columns], second[columns], check_exact=True)


def test_a_long_sequence_keeps_every_frequency(tmp_path):
    assert failures(Simulated(tmp_path, "dzt-halocarbons", samples=25).batch) == set()


def test_a_sixth_standard_with_external_standards_and_weights_needs_no_code(tmp_path):
    text = """name = "Aromatics"
amount_unit = "ng/ml"
calibration = { levels = [5, 10, 50, 100, 500], models = ["linear"], weight = "1/x" }
result = { formula = "extract", unit = "µg/kg", mass_g = 5, extract_ml = 2 }
qc = { blank = { every = 10 }, ccv = { recovery_pct = [90, 110] }, blank_spike = { recovery_pct = [80, 120] } }
compound = [
  { id = "benzene", quant_ion = 78, qualifiers = [77], mdl = 0.5 },
  { id = "toluene", quant_ion = 91, qualifiers = [92] },
]
"""
    simulated = Simulated(tmp_path / "raw", method_file(tmp_path, text), samples=6)
    assert_true_to_its_truth(simulated)
    assert {row.model for row in simulated.batch.calibrations} == {"linear"}
