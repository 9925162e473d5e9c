"""In a packing model, a coalition is worth the sum of its clusters: solve each cluster once.

A cluster is a set of present agents that the matrix's rows connect.
"""

from collections.abc import Callable

import numpy as np

from lpshap.arrays import Bools, Floats, Ints, sum_by
from lpshap.engines.highs.matrix import Matrix

MOST_AGENTS = 62  # a coalition is one 64-bit mask


def neighbour_masks(matrix: Matrix) -> Ints:
    """For each agent, the agents with whom it shares a row."""
    game = matrix.program.game
    owner = np.repeat(game.agent, np.diff(matrix.column_start))
    in_row, masks = np.zeros(matrix.rows, np.int64), np.zeros(game.agents, np.int64)
    np.bitwise_or.at(in_row, matrix.row, 1 << owner)
    np.bitwise_or.at(masks, owner, in_row[matrix.row])
    return masks


def worths_by_clusters(
    neighbours: Ints, coalitions: Bools, solve_each: Callable[[Bools], Floats]
) -> Floats:
    """The coalitions' worths. Their clusters are solved in the order in which they first appear."""
    bits = 1 << np.arange(len(neighbours))
    rest, rows = coalitions @ bits, np.arange(len(coalitions))
    found, owners = [rest[:0]], [rows[:0]]
    while rest.any():
        rows, rest = rows[rest != 0], rest[rest != 0]
        cluster, before = rest & -rest, None
        while before is None or np.any(cluster != before):
            before = cluster
            for bit, near in zip(bits, neighbours, strict=True):
                cluster = cluster | np.where(cluster & bit, near & rest, 0)
        found.append(cluster)
        owners.append(rows)
        rest = rest ^ cluster
    masks, first, which = np.unique(np.concatenate(found), return_index=True, return_inverse=True)
    order = np.argsort(first)
    worths = np.empty(len(masks))
    worths[order] = solve_each(masks[order, None] & bits != 0)
    return sum_by(np.concatenate(owners), worths[which], len(coalitions))
