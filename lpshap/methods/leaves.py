"""Samples single agents of a plain game, in the open leaves of their trees.

A small tree settles most of an agent's value for certain. Random walks estimate only the rest, and
each looks at a few agents nearby, however large the game is.
"""

from functools import partial
from typing import cast

import numpy as np

from lpshap.arrays import Floats, Ints
from lpshap.engines.matching.engine import MatchingEngine
from lpshap.engines.protocol import Cut
from lpshap.methods.block import EXACT, SAMPLED, Block, Context, Estimate
from lpshap.methods.confidence import Moments
from lpshap.methods.rounds import Stream
from lpshap.parallel.task import Task

THRESHOLD = 2e-4
DRAWS = 128  # in one chunk
CHUNK_SECONDS = 2e-3  # roughly
FEWER_DRAWS = 0.005  # roughly how many draws stand for one pair of permutations


class Leaves:
    """One stream for each class of twins among `players`, on random numbers not used before."""

    def __init__(
        self, block: Block, players: Ints, estimate: Estimate, context: Context, delta: float
    ) -> None:
        self._block, self._estimate, self._context = block, estimate, context
        self._engine, self.players = cast(MatchingEngine, block.engine), players
        _, first, self.variable = np.unique(
            block.twin[players], return_index=True, return_inverse=True
        )
        self._agents = players[first].tolist()
        self.delta = delta / len(first)
        self.moments = Moments.empty(*np.zeros((2, len(first))))
        self.streams = [
            Stream(
                context.key("leaves", block.key, agent, context.seed),
                2,
                partial(self._draw, at),
                CHUNK_SECONDS,
                first=1,
                growth=0.5,
            )
            for at, agent in enumerate(self._agents)
        ]

    def tree_tasks(self) -> list[Task]:
        return [
            Task(
                self._context.key("leaves-tree", self._block.key, agent),
                1,
                3,
                partial(self._tree, agent),
            )
            for agent in self._agents
        ]

    def plant(self, trees: list[Floats]) -> None:
        """Take in the sums of `tree_tasks`."""
        lower, upper, _ = np.transpose(trees)
        self.moments.origin[:], self.moments.width[:] = lower, upper - lower
        certain = Estimate.between(lower[self.variable], upper[self.variable])
        estimate, known = self._estimate, self.players[~certain.open]
        estimate.narrow(self.players, certain.lower, certain.upper)
        estimate.value[known] = estimate.lower[known] = certain.value[~certain.open]
        estimate.upper[known], estimate.status[known] = certain.value[~certain.open], EXACT

    def absorb(self) -> None:
        """Bring the estimate up to date with the streams."""
        moments = self.moments
        for at, stream in enumerate(self.streams):
            moments.count[at], moments.sums[:, at] = stream.done * DRAWS, stream.sums
        lower, upper = moments.intervals(self.delta)
        drawn = (moments.count > 0)[self.variable]
        players, variable = self.players[drawn], self.variable[drawn]
        self._estimate.value[players], self._estimate.status[players] = (
            moments.mean[variable],
            SAMPLED,
        )
        self._estimate.narrow(players, lower[variable], upper[variable])

    def _tree(self, agent: int, chunk: int) -> Floats:
        return self._engine.bound(agent, Cut(THRESHOLD))

    def _draw(self, at: int, rng: np.random.Generator) -> Floats:
        gap = self.moments.width[at]
        draws = gap * self._engine.gap_fractions(self._agents[at], THRESHOLD, gap, DRAWS, rng)
        return np.array([draws.sum(), np.square(draws).sum()])
