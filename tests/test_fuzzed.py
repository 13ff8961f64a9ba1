import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz_targets import TARGETS, feed


@pytest.mark.parametrize("target", TARGETS)
def test_the_fuzzer_starts_from_input_that_is_read_whole(target, tmp_path):
    seeds, read = TARGETS[target]
    assert seeds
    for seed in seeds:
        read(seed, tmp_path)


@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=15)
@given(changes=st.lists(st.tuples(st.floats(0, 0.999), st.binary(min_size=1, max_size=4)), min_size=1, max_size=3))
def test_corrupt_input_is_read_or_refused_with_a_message(target, changes, tmp_path_factory):
    data = TARGETS[target][0][-1]
    for place, new in changes:
        at = int(place * len(data))
        data = data[:at] + new + data[at + len(new) :]
    feed(target, data, tmp_path_factory.mktemp(target))
