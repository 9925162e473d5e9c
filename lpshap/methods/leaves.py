"""Samples single agents of a plain game, in the open leaves of their trees.

A small tree settles most of an agent's value for certain. Random walks from its open leaves
estimate the rest, so their range is the tree's gap, not the range of the marginals.
"""

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from lpshap.arrays import Bools, Floats, Ints
from lpshap.engines.protocol import Cut
from lpshap.methods.block import EXACT, SAMPLED, Block, Context, Estimate
from lpshap.methods.confidence import Moments, draws_needed
from lpshap.methods.rounds import Stream
from lpshap.parallel.task import Task

if TYPE_CHECKING:
    from lpshap.engines.matching.engine import MatchingEngine

FIRST_THRESHOLD, DEEPENING = 3e-4, 6
FIRST_TREE_SECONDS, TASK_SECONDS = 1e-3, 2e-4  # roughly
LARGEST_TREE_SECONDS = 0.05  # a larger one is not deepened, since a tree cannot be interrupted
PILOT_AGENTS, PILOT_WALKS = 24, 8
VARIANCE = 0.2  # of a walk from 0 to 1, as forecast


class Leaves:
    """A tree, and later a stream of walks, for each class of twins among `players`.

    Arrays have an entry for each class. A tolerance is infinite where nothing more is needed.
    """

    def __init__(self, block: Block, players: Ints, estimate: Estimate, context: Context) -> None:
        self._block, self._estimate, self._context = block, estimate, context
        self._engine, self.players = cast("MatchingEngine", block.engine), players
        _, first, self.variable = np.unique(
            block.twin[players], return_index=True, return_inverse=True
        )
        self._agents = players[first].tolist()
        self._threshold = np.full(len(first), FIRST_THRESHOLD * DEEPENING)
        self._tree_seconds = np.zeros(len(first))
        self._walk_seconds = 0.0
        self.moments = Moments.empty(*np.zeros((2, len(first))))
        self.streams: dict[int, Stream] = {}
        self.delta = context.accuracy.delta / len(first)  # a forecast, until `start`

    def worth_growing(self, tolerance: Floats) -> Ints:
        """At first every tree. Later, those whose walks would cost far more than deepening."""
        if not self._tree_seconds.all():
            return np.arange(len(tolerance))
        dear = self.seconds(tolerance) > 2 * DEEPENING * self._tree_seconds
        dear &= self._tree_seconds < LARGEST_TREE_SECONDS
        return np.flatnonzero(dear)

    def tree_task(self, at: int) -> Task:
        agent, threshold = self._agents[at], float(self._threshold[at] / DEEPENING)
        walks = PILOT_WALKS * (not self._walk_seconds and at % self._pilot_step == 0)
        key = self._context.key("leaves-tree", self._block.key, agent, threshold, walks)
        cost = max(FIRST_TREE_SECONDS, DEEPENING * self._tree_seconds[at])
        return Task(key, 1, 4, partial(self._tree, agent, threshold, walks), cost)

    def take_trees(self, trees: Ints, sums: list[Floats]) -> None:
        lower, upper, seconds, trials = np.transpose(sums)
        self.moments.origin[trees], self.moments.width[trees] = lower, upper - lower
        self._threshold[trees] /= DEEPENING
        self._tree_seconds[trees] = TASK_SECONDS + seconds
        if not self._walk_seconds:
            self._walk_seconds = 2e-6 + trials.sum() / max(1, np.count_nonzero(trials))
        lower, width = self.moments.origin[self.variable], self.moments.width[self.variable]
        certain, estimate = Estimate.between(lower, lower + width), self._estimate
        estimate.narrow(self.players, certain.lower, certain.upper)
        known, values = self.players[~certain.open], certain.value[~certain.open]
        estimate.value[known] = estimate.lower[known] = estimate.upper[known] = values
        estimate.status[known] = EXACT

    def seconds(self, tolerance: Floats) -> Floats:
        """Roughly how long each class still needs for its walks."""
        width, count = self.moments.width, self.moments.count
        variance = np.where(count > 0, self.moments.variance, VARIANCE * width**2)
        more = np.maximum(draws_needed(variance, width, tolerance, self.delta) - count, count / 5)
        return np.where(np.isfinite(tolerance), self._tree_seconds + more * self._walk_seconds, 0)

    def start(self, wanted: Bools, delta: float) -> None:
        """Open streams for these classes, which share `delta`. Their walks have not been seen."""
        self.delta = delta / max(1, int(wanted.sum()))
        for at in np.flatnonzero(wanted).tolist():
            # A chunk grows the tree again, so its walks should cost a few times as much.
            walks = 2 ** int(
                np.clip(np.log2(4 * self._tree_seconds[at] / self._walk_seconds), 4, 12)
            )
            cost = self._tree_seconds[at] + walks * self._walk_seconds
            agent, threshold = self._agents[at], float(self._threshold[at])
            key = self._context.key(
                "leaves", self._block.key, agent, threshold, walks, self._context.seed
            )
            draw = partial(self._draw, agent, threshold, self.moments.width[at], walks)
            self.streams[at] = Stream(key, 3, draw, cost, first=1, growth=0.3)

    def goals(self, tolerance: Floats) -> list[tuple[Stream, int]]:
        """At least one more round for each unfinished class, and half the way to its forecast."""
        seconds, goals = self.seconds(tolerance), []
        for at, stream in self.streams.items():
            if seconds[at]:
                ahead = min(int(0.5 * seconds[at] / stream.cost), 4 * stream.done + 2)
                goals.append((stream, stream.done + max(1, ahead)))
        return goals

    def absorb(self) -> None:
        """Bring the estimate up to date with the streams."""
        moments, estimate = self.moments, self._estimate
        for at, stream in self.streams.items():
            if stream.done:
                moments.count[at], *moments.sums[:, at] = np.asarray(stream.sums)
        lower, upper = moments.intervals(self.delta)
        drawn = (moments.count > 0)[self.variable]
        players, variable = self.players[drawn], self.variable[drawn]
        estimate.value[players], estimate.status[players] = moments.mean[variable], SAMPLED
        estimate.narrow(players, lower[variable], upper[variable])

    @property
    def _pilot_step(self) -> int:
        return max(1, len(self._agents) // PILOT_AGENTS)

    def _tree(self, agent: int, threshold: float, walks: int, chunk: int) -> Floats:
        """The tree's bounds and cost, and the cost of one walk if some are tried."""
        lower, upper, seconds = self._engine.bound(agent, Cut(threshold))
        walk = 0.0
        if walks and upper > lower:
            trial = threshold, upper - lower, walks, np.random.default_rng(0)
            walk = (self._engine.gap_fractions(agent, *trial)[1] - seconds) / walks
        return np.array([lower, upper, seconds, walk])

    def _draw(
        self, agent: int, threshold: float, gap: float, walks: int, rng: np.random.Generator
    ) -> Floats:
        draws = gap * self._engine.gap_fractions(agent, threshold, gap, walks, rng)[0]
        return np.array([walks, draws.sum(), np.square(draws).sum()])
