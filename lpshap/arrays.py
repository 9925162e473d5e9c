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


def components(first: Ints, second: Ints, count: int) -> Ints:
    """Label the components of the graph with these edges, in the order of their first nodes.

    SciPy has this too, but takes longer to import than a university's game takes to split.
    """
    root = np.arange(count)
    while len(first):
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := root[root], root):
            root = above
        first, second = root[first], root[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return np.unique(root, return_inverse=True)[1]


def label_count(labels: Ints) -> int:
    """How many labels there are, when they are numbered from 0."""
    return int(labels.max(initial=-1)) + 1


def runs(starts: Ints, chosen: Ints) -> Ints:
    """The positions from `starts[c]` up to `starts[c + 1]`, for each `c` in `chosen` in turn."""
    lengths = starts[chosen + 1] - starts[chosen]
    offsets = np.repeat(starts[chosen] - np.cumsum(lengths) + lengths, lengths)
    return offsets + np.arange(len(offsets))
