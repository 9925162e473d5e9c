import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpshap.parallel.spans import Spans

spans = st.builds(
    lambda start, length: range(start, start + length), st.integers(0, 25), st.integers(0, 6)
)


def members(runs):
    return [member for run in runs for member in run]


@given(st.lists(spans), spans, st.integers(1, 5))
def test_spans_behave_as_a_set(added, window, count):
    held, expected = Spans(), set()
    for span in added:
        if expected & set(span):
            with pytest.raises(ValueError, match="overlap"):
                held.add(span)
        else:
            held.add(span)
            expected |= set(span)
    assert members(held) == sorted(expected)
    assert len(held) == len(expected)
    assert len(list(held)) == sum(member - 1 not in expected for member in expected)
    assert members(held.within(window)) == sorted(expected & set(window))
    assert members(held.missing(window)) == sorted(set(window) - expected)
    assert all(held.within(window))
    if expected:
        taken = held.take(count)
        assert 1 <= len(taken) <= count
        assert members([taken, *held]) == sorted(expected)
