from fractions import Fraction
from functools import reduce

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lpshap.parallel.sums import add_into, combine, rounded

finite = st.floats(allow_nan=False, allow_infinity=False)
numbers = st.one_of(
    st.floats(-1e300, 1e300),
    st.floats(-1e-305, 1e-305),
    st.floats(-10, 10),
    st.builds(
        lambda sign, power: sign * 2.0**power, st.sampled_from([-1, 1]), st.integers(-130, 130)
    ),
)
vectors = st.lists(st.lists(numbers, min_size=2, max_size=2).map(np.array), min_size=1, max_size=12)


def total(terms):
    return reduce(add_into, terms, None)


@given(finite)
def test_one_term_loses_nothing(number):
    alone = np.array([number])
    assert rounded(total([alone, np.zeros(1)])).tobytes() == rounded(alone).tobytes()
    assert rounded(alone)[0] == number


@given(vectors, st.randoms(use_true_random=False))
def test_order_and_grouping_change_no_bit(terms, random):
    expected = rounded(total(terms)).tobytes()
    groups = [[] for _ in range(4)]
    for term in random.sample(terms, len(terms)):
        random.choice(groups).append(term)
    parts = [total(group) for group in groups if group]
    while len(parts) > 1:
        random.shuffle(parts)
        parts.append(combine(parts.pop(), parts.pop()))
    assert rounded(parts[0]).tobytes() == expected


@given(vectors)
def test_the_sum_is_that_of_exact_fractions(terms):
    for entry, found in enumerate(rounded(total(terms))):
        column = [Fraction(term[entry]) for term in terms]
        dropped = len(terms) * max(map(abs, column)) / 2**96
        assert abs(Fraction(found) - sum(column)) <= dropped + abs(sum(column)) / 2**51


def test_long_vectors_of_whole_numbers_are_exact():
    terms = np.random.default_rng(0).integers(-(2**45), 2**45, (5, 20_000))
    assert (rounded(total(terms.astype(float))) == terms.sum(axis=0)).all()


def test_combining_changes_neither_sum():
    small, large = total([np.ones(2)] * 2), total([np.full(2, 1e60)] * 2)
    combine(small, large), combine(large, small)
    assert rounded(small).tolist() == [2, 2]
    assert rounded(large).tolist() == [2e60, 2e60]
