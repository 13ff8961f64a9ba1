"""The two properties, on a few seeds. `python -m tests.virtual_instrument` tries many."""

import pytest

from tests.virtual_instrument.faults import FAULTS
from tests.virtual_instrument.instrument import ON_REAL_RUNS, SETUPS
from tests.virtual_instrument.properties import PLACES, trial

SEEDS = range(len(PLACES))  # one for each place at which a fault can be


@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize("fault", FAULTS)
def test_what_is_released_is_right_and_what_is_untouched_is_not_queued(setup, fault):
    trials = [trial(setup, fault, seed) for seed in SEEDS]
    assert [(one.what, one.wrong, one.needlessly_queued) for one in trials if one.wrong or one.needlessly_queued] == []
    assert sum(one.released for one in trials) > 16


@pytest.mark.parametrize("setup", ON_REAL_RUNS)
def test_the_same_holds_in_real_extracts_whose_own_matrix_may_raise_a_doubt(data, setup):
    trials = [trial(setup, fault, seed, data) for fault in FAULTS for seed in SEEDS[1:3]]
    assert [(one.what, one.wrong) for one in trials if one.wrong] == []
    assert sum(one.released for one in trials) > 250
    assert sum(len(one.needlessly_queued) for one in trials) <= 0.002 * sum(one.untouched for one in trials)
