"""A program in the form that HiGHS is given: scaled, with the coalition moved into row bounds."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lpshap.arrays import Bools, Floats, Ints, starts_of
from lpshap.errors import ModelError
from lpshap.program import Program, Side

# HiGHS's tolerances are absolute. It solves costs in this range reliably.
SMALLEST_COST, USUAL_COST, LARGEST_COST = 2.0**-10, 2.0**16, 2.0**30
DROPPED_ENTRY = 1e-9  # HiGHS ignores entries of this size
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Steering:
    """How a coalition sets the side rows' bounds, through the columns that it fixes.

    Those are each agent's `present`, then each quota's total and spare.
    """

    side: Side
    entries: Any  # sparse: side rows by fixed columns
    cost: Floats
    divisor: Floats  # for each side row, what its entries were divided by
    whole: Bools  # for each side row, whether its activity is always a whole number

    def bounds(self, present: Bools) -> tuple[Floats, Floats, float]:
        """The side rows' lower and upper bounds, and the objective's constant."""
        levels = [level for quota in self.side.quotas for level in quota.levels(present)]
        fixed = np.concatenate((present, levels)).astype(float)
        shift = self.entries @ fixed if self.entries.nnz else 0.0
        lower = (self.side.lower - shift) / self.divisor
        upper = (self.side.upper - shift) / self.divisor
        return (
            np.where(self.whole, np.ceil(lower - ROUNDING), lower),
            np.where(self.whole, np.floor(upper + ROUNDING), upper),
            float(self.cost @ fixed) + self.side.constant,
        )


@dataclass(frozen=True, eq=False)
class Matrix:
    """Columns: the pairs, then the free extras. Rows: the agents, shared goods, then side rows."""

    program: Program
    column_start: Ints
    row: Ints  # for each entry, by column
    entry: Floats
    cost: Floats  # as the user gave it; HiGHS gets it times `scale`
    lower: Floats
    upper: Floats
    integer: Bools
    scale: float
    first_side_row: int
    steering: Steering | None

    @property
    def rows(self) -> int:
        return self.first_side_row + (len(self.steering.whole) if self.steering else 0)

    @cached_property
    def leverage(self) -> Floats:
        """For each column, the most that its entry in a row is, in that row's smallest entries."""
        size, smallest = np.abs(self.entry), np.full(self.rows, np.inf)
        np.minimum.at(smallest, self.row, np.where(size > 0, size, np.inf))
        leverage = np.ones(len(self.cost))
        column = np.repeat(np.arange(len(self.cost)), np.diff(self.column_start))
        np.maximum.at(leverage, column, size / smallest[self.row])
        return leverage


def matrix_of(program: Program) -> Matrix:
    game, side = program.game, program.side
    shared = np.bincount(game.good, minlength=game.goods) > 1
    good_row = game.agents + np.cumsum(shared) - 1
    contested = np.flatnonzero(shared[game.good])
    first_side_row = game.agents + int(shared.sum())
    column = np.concatenate((np.arange(game.pairs), contested))
    row = np.concatenate((game.agent, good_row[game.good[contested]]))
    entry = np.ones(len(row))
    cost, lower, upper = game.value, np.zeros(game.pairs), np.ones(game.pairs)
    upper[contested] = np.inf  # the good's row does this, and its dual is then the good's price
    integer, steering = np.ones(game.pairs, bool), None
    if side is not None:
        extras, first_extra = side.extras, game.pairs + game.agents
        levels = np.array([(q.total_column, q.spare_column) for q in side.quotas], int).ravel()
        free = np.setdiff1d(np.arange(len(extras.cost)), levels)
        cost = np.concatenate((cost, extras.cost[free]))
        lower = np.concatenate((lower, extras.lower[free]))
        upper = np.concatenate((upper, extras.upper[free]))
        integer = np.concatenate((integer, extras.integer[free]))
        moving = side.matrix[:, np.concatenate((np.arange(game.pairs), first_extra + free))].tocoo()
        divisor = _row_divisors(side, moving.row, np.abs(moving.data))
        scaled = moving.data / divisor[moving.row]
        whole = np.ones(len(divisor), bool)
        whole[moving.row[~integer[moving.col] | (scaled != np.round(scaled))]] = False
        fixed = np.concatenate((np.arange(game.pairs, first_extra), first_extra + levels))
        fixed_cost = np.concatenate((side.present_cost, extras.cost[levels]))
        steering = Steering(side, side.matrix[:, fixed], fixed_cost, divisor, whole)
        column = np.concatenate((column, moving.col))
        row = np.concatenate((row, first_side_row + moving.row))
        entry = np.concatenate((entry, scaled))
    order = np.argsort(column, kind="stable")
    starts, scale = starts_of(column, len(cost)), _cost_scale(cost)
    return Matrix(
        program, starts, row[order], entry[order], cost, lower, upper, integer, scale,
        first_side_row, steering,
    )  # fmt: skip


def costs_fit(costs: Floats) -> bool:
    """Whether one scale brings all these into the range that HiGHS solves reliably."""
    sizes = np.abs(costs[costs != 0])
    return not len(sizes) or sizes.max() / sizes.min() <= LARGEST_COST / SMALLEST_COST


def _cost_scale(costs: Floats) -> float:
    """A power of two, so that scaling loses no digit. If not all costs fit, the largest do."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    smallest, largest = math.log2(sizes.min()), math.log2(sizes.max())
    power = max(math.log2(USUAL_COST) - largest, math.log2(SMALLEST_COST) - smallest)
    return 2.0 ** min(math.ceil(power), math.floor(math.log2(LARGEST_COST) - largest), 1000)


def _row_divisors(side: Side, row: Ints, size: Floats) -> Floats:
    """Rows of equal entries become rows of ones. Others get their largest entry into 1..2**20."""
    largest, smallest = np.zeros(len(side.lower)), np.full(len(side.lower), np.inf)
    np.maximum.at(largest, row, size)
    np.minimum.at(smallest, row, np.where(size > 0, size, np.inf))
    largest[largest == 0] = 1.0
    power = np.floor(np.log2(largest))
    divisor = np.where(smallest == largest, largest, 2.0 ** (power - np.clip(power, 0, 20)))
    if np.any(lost := smallest / divisor <= DROPPED_ENTRY):
        first = int(np.argmax(lost))
        raise ModelError(
            f"The constraint {side.name[first]} has coefficients from {smallest[first]:g} to "
            f"{largest[first]:g}. HiGHS would ignore the smallest: bring them closer together."
        )
    return divisor
