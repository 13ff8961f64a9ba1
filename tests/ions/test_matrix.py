"""Substances from outside the method on a compound's ions, and small peaks beside large ones."""

import pytest

import gcquant
from engine.simulate.column import Column, Substance
from tests.helpers import Simulated, by_key, method_file, vial

STANDARD = {164: 100.0, 162: 95.0, 160: 42.0}
TARGET = {91: 100.0, 106: 50.0, 105: 22.0}


def compound(id_, spectrum, *keys):
    ion, *qualifiers = spectrum
    return "\n".join(("[[compound]]", f'id = "{id_}"', f"quant_ion = {ion}", f"qualifiers = {qualifiers}", *keys, ""))


METHOD = (
    'name = "x"\n'
    + compound("is", STANDARD, 'role = "internal_standard"', "amount = 5")
    + compound("x", TARGET, 'internal_standard = "is"')
)


def with_matrix(tmp_path, rt_min, spectrum, amount):
    """S01 and S02 hold 5 of the target. Only S01 also holds a substance that the method does not know."""
    places = {"is": (5.0, STANDARD), "x": (6.0, TARGET), "matrix": (rt_min, spectrum)}
    column = Column({id_: Substance(id_, *place) for id_, place in places.items()}, [], False)

    def adjust(vials):
        for one in vials:
            one.amounts["matrix"] = 0.0
        vial(vials, "S01").amounts |= {"x": 5.0, "matrix": amount}
        vial(vials, "S02").amounts |= {"x": 5.0}

    method = method_file(tmp_path, METHOD + compound("matrix", spectrum))
    folder = Simulated(tmp_path / "raw", method, samples=2, column=column, adjust=adjust).folder
    return gcquant.process_batch(folder, method_file(tmp_path, METHOD))


@pytest.mark.parametrize("rt_min", [5.955, 6.045])
def test_matrix_that_the_bounds_take_in_is_queued_although_the_ion_ratios_pass(tmp_path, rt_min):
    results = by_key(with_matrix(tmp_path, rt_min, {91: 100.0, 73: 80.0}, 2.5))
    interfered, clean = results["S01.cdf", "x"], results["S02.cdf", "x"]
    assert interfered.amount > 6 and "ion_ratio" not in interfered.flags
    assert interfered.needs_look == "interfered" and "m/z 106 is clean" in interfered.message
    assert clean.amount == pytest.approx(5, rel=0.1) and not clean.needs_look


def test_results_wait_for_an_interfered_internal_standard(tmp_path):
    batch = with_matrix(tmp_path, 5.0, {164: 100.0, 149: 80.0}, 8.0)
    standard = by_key(batch)["S01.cdf", "is"]
    assert standard.needs_look == "interfered" and "m/z 164 is interfered" in standard.message
    assert {final.file: final.standing for final in batch.final} == {"S01.cdf": "look", "S02.cdf": "release"}


def test_a_non_detect_beside_its_isomer_is_queued_only_if_that_could_hide_its_limit(tmp_path):
    column = Column({"b": Substance("b", 6.0, TARGET), "k": Substance("k", 6.06, TARGET)}, [], False)

    def adjust(vials):
        vial(vials, "S01").amounts = {"b": 18.0, "k": 0.4}
        vial(vials, "S02").amounts = {"b": 18.0, "k": 0.0}

    method = method_file(tmp_path, 'name = "x"\n' + "".join(compound(id_, TARGET, "mdl = 0.2") for id_ in "bk"))
    results = Simulated(tmp_path / "raw", method, samples=2, column=column, adjust=adjust).results
    hidden, absent = results["S01.cdf", "k"], results["S02.cdf", "k"]
    assert (hidden.reported, hidden.needs_look) == ("ND", "noisy") and "flank of a large peak" in hidden.message
    assert (absent.reported, absent.needs_look) == ("ND", "")


@pytest.mark.parametrize(("hint", "verdict"), [("", "warn"), ("rt_min = 6.1", "warn"), ("rt_min = 6.0", "pass")])
def test_a_curve_on_the_small_ions_of_a_peak_warns_unless_the_method_points_at_it(tmp_path, hint, verdict):
    """The mix holds 1,1,1-trichloroethane, and the method asks for carbon tetrachloride."""
    trichloroethane = {97: 100.0, 99: 64.0, 61: 45.0, 117: 12.0, 119: 11.5, 121: 3.7}
    column = Column({"tca": Substance("tca", 6.0, trichloroethane)}, [], False)
    method = method_file(tmp_path, 'name = "x"\n' + compound("tca", [97, 99]))
    folder = Simulated(tmp_path / "raw", method, samples=1, column=column).folder
    method = method_file(tmp_path, 'name = "x"\n' + compound("ct", [117, 119, 121], hint))
    (row,) = gcquant.process_batch(folder, method).calibrations
    assert (row.verdict, "only a small ion" in row.message) == (verdict, verdict == "warn")
