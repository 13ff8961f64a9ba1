import json

import pytest

import gcquant
from tests.helpers import Simulated, by_key, failures, method_file


def without_standards(simulated, tmp_path):
    """The batch's calibration, and a copy of its folder that has no calibration runs."""
    simulated.batch.write(tmp_path / "first", report=False)
    folder = simulated.copy(tmp_path / "later")
    lines = (folder / "samples.csv").read_text("utf-8").splitlines()
    (folder / "samples.csv").write_text("\n".join(line for line in lines if ",cal," not in line), "utf-8")
    for path in folder.glob("CAL*"):
        path.unlink()
    return folder, tmp_path / "first" / "calibration.json"


@pytest.mark.parametrize("method", ["hj805", "dzt-halocarbons", "hj869-draft"])
def test_on_the_same_samples_the_results_are_identical(tmp_path, method):
    simulated = Simulated(tmp_path / "raw", method)
    folder, saved = without_standards(simulated, tmp_path)
    batch = gcquant.process_batch(folder, method, calibration=saved)
    assert batch.results == [result for result in simulated.batch.results if result.type != "cal"]
    assert batch.calibrations == simulated.batch.calibrations and batch.passed
    batch.write(tmp_path / "second")
    assert (tmp_path / "second" / "calibration.json").read_bytes() == saved.read_bytes()


@pytest.mark.parametrize("method", ["hj805", "hj1184", "hj869-draft"])
@pytest.mark.parametrize("earlier_min", [0.06, 0.6])
def test_retention_follows_the_check_standard_after_the_column_is_trimmed(tmp_path, method, earlier_min):
    def trim(vials):
        for one in vials:
            one.shift_min = 0.0 if one.row.type == "cal" else -earlier_min

    simulated = Simulated(tmp_path / "raw", method, adjust=trim)
    folder, saved = without_standards(simulated, tmp_path)
    batch = gcquant.process_batch(folder, method, calibration=saved)
    for result in (result for result in batch.results if result.file == "S01.cdf"):
        assert result.reported != "ND" and "drift" not in result.flags
        assert result.result == pytest.approx(simulated.truth["S01.cdf", result.compound].result, rel=0.05)
    assert batch.passed


def test_an_old_calibration_does_not_stand_in_for_the_day_s_check_standard(tmp_path):
    _, saved = without_standards(Simulated(tmp_path / "raw", "hj805", samples=1), tmp_path)

    def no_checks(vials):
        vials[:] = [one for one in vials if one.row.type != "ccv"]

    next_week = Simulated(tmp_path / "next", "hj805", seed=2, samples=1, adjust=no_checks)
    batch = gcquant.process_batch(next_week.folder, "hj805", calibration=saved)
    assert ("frequency", "", "") in failures(batch) and "frequency_failed" in by_key(batch)["S01.cdf", "pyrene"].flags


def test_a_different_method_is_refused_with_the_difference(phthalates, tmp_path):
    folder, saved = without_standards(phthalates, tmp_path)
    other = method_file(tmp_path, '[[compound]]\nid = "dpp-d4"\namount = 200', "hj1184")
    with pytest.raises(gcquant.GcquantError, match=r"compound\.dpp-d4\.amount: 100 in the calibration, 200 now"):
        gcquant.process_batch(folder, other, calibration=saved)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda table: table.update(format=99), "newer gcquant"),
        (lambda table: table.pop("plan"), "damaged"),
        (lambda table: table["plan"]["references"]["dbp"]["ratios"].update({"-5": 1}), "damaged"),
        (lambda table: table["compounds"]["dbp"]["curves"][0].update(slope=0), "damaged"),
        (lambda table: table["compounds"]["dbp"].update(rt_min=float("nan")), "damaged"),
    ],
)
def test_a_damaged_or_newer_calibration_is_refused(phthalates, tmp_path, spoil, cause):
    folder, saved = without_standards(phthalates, tmp_path)
    table = json.loads(saved.read_bytes())
    spoil(table)
    saved.write_text(json.dumps(table))
    with pytest.raises(gcquant.GcquantError, match=rf"calibration\.json: .*{cause}"):
        gcquant.process_batch(folder, "hj1184", calibration=saved)
