"""The allocations for everyone as an integer program, whose first columns are pairs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, vstack
from scipy.sparse.csgraph import connected_components

from lpshap.analysis.ties import Ties
from lpshap.arrays import Bools, Floats, Ints, members_of
from lpshap.game import Game
from lpshap.program import Program


@dataclass(frozen=True, eq=False)
class Region:
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    cost: Floats
    agent: Ints  # for each column; -1 for a variable of a rule
    optimum: Bools | None  # one allocation, where the rows alone admit only optimal ones

    def blocks(self) -> Iterator[tuple[Ints, Ints]]:
        """The rows and columns of each independent part that has a column."""
        rows, columns = self.matrix.shape
        if not columns:
            return
        graph = block_array([[None, self.matrix], [self.matrix.T, None]])
        count, part = connected_components(graph, directed=False)
        for block in zip(
            members_of(part[:rows], count), members_of(part[rows:], count), strict=True
        ):
            if len(block[1]):
                yield block


def region_of_ties(ties: Ties) -> Region:
    """The optimal allocations of a game without rules, over the pairs that vary among them.

    Pairs worth nothing are left out, since an allocation stays optimal without them.
    """
    game, pairs = ties.game, np.flatnonzero(ties.varying & (ties.game.value > 0))
    matrix = _game_rows(game, game.pairs)
    upper = _limits(game) - matrix @ (ties.chosen & ~ties.varying).astype(float)
    lower = np.where(np.concatenate((ties.loose_agent, ties.loose_good)), 0, upper)
    ones = np.ones(len(pairs))
    cost, agent, chosen = game.value[pairs], game.agent[pairs], ties.chosen[pairs]
    return Region(matrix[:, pairs], lower, upper, 0 * ones, ones, ones > 0, cost, agent, chosen)


def region_of_rules(program: Program) -> Region:
    """Every allocation that the rules allow. Columns that the coalition fixes are moved out."""
    game, side = program.game, program.side
    assert side is not None
    extras, first_extra = side.extras, game.pairs + game.agents
    lower = np.concatenate((np.zeros(game.pairs), np.ones(game.agents), extras.lower))
    upper = np.concatenate((np.ones(first_extra), extras.upper))
    for quota in side.quotas:
        columns = [first_extra + quota.total_column, first_extra + quota.spare_column]
        lower[columns] = upper[columns] = quota.levels(np.ones(game.agents, dtype=bool))
    matrix = csr_array(vstack((_game_rows(game, len(lower)), side.matrix)))
    free = lower < upper
    shift = matrix @ np.where(free, 0, lower)
    return Region(
        matrix[:, np.flatnonzero(free)],
        np.concatenate((np.zeros(game.agents + game.goods), side.lower)) - shift,
        np.concatenate((_limits(game), side.upper)) - shift,
        lower[free],
        upper[free],
        np.concatenate((np.ones(first_extra, dtype=bool), extras.integer))[free],
        np.concatenate((game.value, side.present_cost, extras.cost))[free],
        np.concatenate((game.agent, np.full(len(lower) - game.pairs, -1)))[free],
        None,
    )


def _game_rows(game: Game, columns: int) -> csr_array:
    rows = np.concatenate((game.agent, game.agents + game.good))
    entries = np.ones(len(rows)), (rows, np.tile(np.arange(game.pairs), 2))
    return csr_array(entries, shape=(game.agents + game.goods, columns))


def _limits(game: Game) -> Floats:
    return np.concatenate((game.capacity, np.ones(game.goods)))
