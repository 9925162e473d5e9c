"""The allocation game as arrays: what the algorithms see of a scenario."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpshap.arrays import Bools, Floats, Ints, starts_of, sum_by


@dataclass(frozen=True, eq=False)
class Game:
    """Numbered agents and goods. A *pair* is an agent and a good that it wants.

    Pairs are distinct, and sorted by agent and then by good.
    """

    capacity: Ints  # for each agent
    agent: Ints  # for each pair
    good: Ints  # for each pair
    value: Floats  # for each pair
    goods: int

    @property
    def agents(self) -> int:
        return len(self.capacity)

    @property
    def pairs(self) -> int:
        return len(self.agent)

    @cached_property
    def starts(self) -> Ints:
        """The pairs of agent `a` are `starts[a]` up to `starts[a + 1]`."""
        return starts_of(self.agent, self.agents)

    @cached_property
    def good_value(self) -> Floats:
        """For each good, the most that any agent gets from it."""
        best = np.zeros(self.goods)
        np.maximum.at(best, self.good, self.value)
        return best

    @cached_property
    def has_pair_values(self) -> bool:
        """Whether some good is worth more to one agent than to another. Losses count as 0."""
        return bool(np.any(np.maximum(self.value, 0) != self.good_value[self.good]))

    @cached_property
    def density(self) -> float:
        """How many times longer the adjacency lists are than in a usual university; at least 1."""
        rivals = np.square(np.bincount(self.good)).sum() / max(1, self.pairs)
        return max(1.0, float(rivals + self.pairs / max(1, self.agents)) / 20)

    @cached_property
    def best_first(self) -> Ints:
        """The pairs, by agent and then from the most valuable."""
        return np.lexsort((-self.value, self.agent))

    def best_goods(self, counts: Ints) -> Floats:
        """For each agent, the sum of its `counts` best values, leaving out losses."""
        place = np.arange(self.pairs) - self.starts[self.agent]
        values = np.maximum(self.value[self.best_first], 0) * (place < counts[self.agent])
        return sum_by(self.agent, values, self.agents)

    def restrict(self, agents: Ints, pairs: Ints) -> "Game":
        """The game of these agents and these of their pairs (both ascending), renumbered."""
        goods, good = np.unique(self.good[pairs], return_inverse=True)
        agent = np.searchsorted(agents, self.agent[pairs])
        return Game(self.capacity[agents], agent, good, self.value[pairs], len(goods))

    def keeping(self, keep: Bools) -> "Game":
        """The same agents with only the marked pairs."""
        return self.restrict(np.arange(self.agents), np.flatnonzero(keep))
