"""Array types, and the index arithmetic that several modules share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def starts_of(labels: Ints, count: int) -> Ints:
    """Where each label's run begins once `labels` is sorted, with the end as a last entry."""
    return np.concatenate(([0], np.cumsum(np.bincount(labels, minlength=count)))).astype(np.int64)


def members_of(labels: Ints, count: int) -> list[Ints]:
    """The ascending positions that carry each label from 0 to `count` - 1."""
    order = np.argsort(labels, kind="stable")
    starts = starts_of(labels, count).tolist()
    return [order[starts[label] : starts[label + 1]] for label in range(count)]


def sum_by(labels: Ints, weights: Floats, count: int) -> Floats:
    """The sum of `weights` for each label."""
    return np.bincount(labels, weights, minlength=count).astype(np.float64)
