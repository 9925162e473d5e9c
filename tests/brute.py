"""Values from their definitions, in exact arithmetic. Nothing here is shared with lpshap."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from math import factorial


@dataclass(frozen=True)
class Case:
    """Agent `a` wants the goods `wants[a]`; `value[a][g]` is what the good is worth to it."""

    wants: tuple
    value: tuple
    capacity: tuple
    group: tuple = ()

    @property
    def agents(self):
        return range(len(self.wants))


def worth_function(case):
    """The worth of a frozenset of agents, by trying every allocation."""

    @cache
    def best(agents, taken):
        if not agents:
            return Fraction(0)
        agent, free = agents[0], [good for good in case.wants[agents[0]] if good not in taken]
        return max(
            sum(Fraction(case.value[agent][good]) for good in bundle)
            + best(agents[1:], taken | frozenset(bundle))
            for size in range(min(case.capacity[agent], len(free)) + 1)
            for bundle in combinations(free, size)
        )

    return lambda coalition: best(tuple(sorted(coalition)), frozenset())


def subsets(players):
    players = list(players)
    return [frozenset(c) for size in range(len(players) + 1) for c in combinations(players, size)]


def semivalue(worth, players, weight):
    players = list(players)
    return [
        float(
            sum(
                weight(len(others), len(players)) * (worth(others | {one}) - worth(others))
                for others in subsets(set(players) - {one})
            )
        )
        for one in players
    ]


def order_weight(size, n):
    return Fraction(factorial(size) * factorial(n - size - 1), factorial(n))


def shapley(worth, players):
    return semivalue(worth, players, order_weight)


def banzhaf(worth, players):
    return semivalue(worth, players, lambda size, n: Fraction(1, 2 ** (n - 1)))


def owen(worth, unions):
    """By player: the mean marginal over every order that keeps each union together."""
    sums, count = {player: 0 for union in unions for player in union}, 0
    for turn in permutations(unions):
        for inner in product(*map(permutations, turn)):
            before, count = frozenset(), count + 1
            for player in (player for union in inner for player in union):
                sums[player] += worth(before | {player}) - worth(before)
                before |= {player}
    return {player: float(total / count) for player, total in sums.items()}


def algorithm_1(case, agent):
    """The paper's bounds, with its own sum of factorials."""
    worth, n = worth_function(case), len(case.wants)
    near = {a for a in case.agents if a != agent and set(case.wants[a]) & set(case.wants[agent])}
    far = frozenset(case.agents) - near - {agent}
    lower = upper = 0
    for some in subsets(near):
        weight = sum(order_weight(len(some) + len(more), n) for more in subsets(far))
        lower += weight * (worth(far | some | {agent}) - worth(far | some))
        upper += weight * (worth(some | {agent}) - worth(some))
    return float(lower), float(upper)
