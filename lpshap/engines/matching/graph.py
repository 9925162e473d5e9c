"""A plain game in the form that compiled kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpshap.arrays import Floats, starts_of
from lpshap.game import Game

Indices = NDArray[np.int32]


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
    by_good = np.argsort(game.good, kind="stable")
    return Graph(
        game.starts.astype(np.int32),
        game.good[by_value].astype(np.int32),
        good_start.astype(np.int32),
        game.agent[by_good].astype(np.int32),
        np.minimum(game.capacity, np.diff(game.starts)).astype(np.int32),
        game.good_value.copy(),
    )


def indices(size: int) -> Indices:
    """Zeroed working memory. Kernels allocate nothing, so that calls between them stay cheap."""
    return np.zeros(size, np.int32)
