"""Sums of vectors that come out the same, to the last bit, in any order and grouping.

A number is cut into integer digits on a grid of 32 bits that is the same for all numbers. For each
entry we add up the digits in the four highest places that any term reaches, and never carry. So a
place's total is a sum of integers, and which places are kept depends on the largest term alone.
What is dropped from a term is under 2**-96 of the largest, and one term alone loses nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lpshap.arrays import Floats, Ints

PLACES = 4
MOST_TERMS = 2**31  # beyond this the total of a place could overflow
_BITS = 32
_BASE = float(2**_BITS)
_LOWEST_PLACE = -34  # holds 2**-1074, the smallest double
_BLOCK = 8192  # entries handled at once, to stay in the processor's cache

Places = NDArray[np.int32]


@dataclass(eq=False)
class Digits:
    """Entry `i` is the sum over `row` of `digits[row, i] * 2 ** (32 * (top[i] - row))`."""

    top: Places
    digits: Ints

    def add(self, term: Floats) -> None:
        """Add a finite vector, in place."""
        for start in range(0, len(term), _BLOCK):
            block = slice(start, start + _BLOCK)
            top, digits, part = self.top[block], self.digits[:, block], term[block]
            _lift(top, digits, _top_place(part))
            with np.errstate(under="ignore"):
                rest = np.ldexp(part, -_BITS * top)
            for row in digits:
                digit = np.trunc(rest)
                row += digit.astype(np.int64)
                rest -= digit
                rest *= _BASE

    def copy(self) -> "Digits":
        return Digits(self.top.copy(), self.digits.copy())


Sum = Floats | Digits
"""A plain vector is a sum of one term, or a sum to which nothing more will be added."""


def add_into(total: Sum | None, term: Floats) -> Sum:
    """`total` plus `term`. It may change `total`, and keeps no hold on `term`."""
    if total is None:
        return term.copy()
    if not isinstance(total, Digits):
        total = _digits_of(total)
    total.add(term)
    return total


def combine(first: Sum, second: Sum) -> Digits:
    """The sum of two sums, both left as they are."""
    if not isinstance(first, Digits):
        first, second = second, first
    total = first.copy() if isinstance(first, Digits) else _digits_of(first)
    if not isinstance(second, Digits):
        total.add(second)
        return total
    _lift(total.top, total.digits, second.top)
    if (second.top < total.top).any():
        second = second.copy()
        _lift(second.top, second.digits, total.top)
    total.digits += second.digits
    return total


def rounded(total: Sum) -> Floats:
    """The sum as a new vector of doubles."""
    if not isinstance(total, Digits):
        return total + 0.0  # digits have no negative zero
    scaled = np.zeros(len(total.top))
    for row, digits in enumerate(total.digits):
        scaled += digits / _BASE**row
    with np.errstate(under="ignore"):
        return np.ldexp(scaled, _BITS * total.top)


def _digits_of(term: Floats) -> Digits:
    total = Digits(_top_place(term), np.zeros((PLACES, len(term)), np.int64))
    total.add(term)
    return total


def _top_place(term: Floats) -> Places:
    places = np.where(term == 0, _LOWEST_PLACE, (np.frexp(term)[1] - 1) // _BITS)
    return places.astype(np.int32, copy=False)


def _lift(top: Places, digits: Ints, reached: Places) -> None:
    """Move the kept places up where `reached` is above `top`, dropping those that fall off."""
    rising = np.flatnonzero(reached > top)
    if len(rising):
        source = np.arange(PLACES)[:, None] - (reached[rising] - top[rising])
        digits[:, rising] = np.where(source >= 0, digits[np.maximum(source, 0), rising], 0)
        top[rising] = reached[rising]
