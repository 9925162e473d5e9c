"""A plain game in the form that compiled kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpshap.arrays import Floats, Ints, starts_of
from lpshap.game import Game

Indices = NDArray[np.int32]
NONE = -1  # in place of an index


class Graph(NamedTuple):
    """Adjacency lists in both directions. An agent's goods are listed from the most valuable."""

    agent_start: Indices
    wanted: Indices  # the goods of agent `a` are `wanted[agent_start[a] : agent_start[a + 1]]`
    good_start: Indices
    wanting: Indices  # likewise the agents of each good
    capacity: Indices
    value: Floats  # for each good


def graph_of(game: Game) -> Graph:
    """The graph of a plain game. Among equal values, the least contested good is tried first."""
    good_start = starts_of(game.good, game.goods)
    rivals = np.diff(good_start)[game.good]
    by_value = np.lexsort((rivals, -game.value, game.agent))
    by_good = np.lexsort((choice_of(game)[game.agent], game.good))
    return Graph(
        game.starts.astype(np.int32),
        game.good[by_value].astype(np.int32),
        good_start.astype(np.int32),
        game.agent[by_good].astype(np.int32),
        np.minimum(game.capacity, np.diff(game.starts)).astype(np.int32),
        game.good_value.copy(),
    )


def choice_of(game: Game) -> Ints:
    """How many more goods each agent wants than it can take.

    A good goes to the agent with the least choice, where that is optimal too. Such holders soon end
    an alternating search, and so keep decision trees small.
    """
    return np.maximum(np.diff(game.starts) - game.capacity, 0)


def indices(size: int) -> Indices:
    """Zeroed working memory. Kernels allocate nothing, so that calls between them stay cheap."""
    return np.zeros(size, np.int32)
