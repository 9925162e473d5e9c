"""Small games, and all their allocations by plain enumeration."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from lpshap.game import Game
from lpshap.scenario import Scenario


def paper_example(without=()):
    """Example 2 of Lupia et al."""
    wants = {"r1": ["p1", "p2", "p3"], "r2": ["p2", "p3", "p4", "p5"], "r3": ["p2", "p6", "p7"]}
    return Scenario.from_mappings(
        {agent: [good for good in goods if good not in without] for agent, goods in wants.items()},
        {f"p{number}": value for number, value in enumerate([7, 10, 6, 7, 6, 7, 8], 1)},
        agent_attributes={"group": {"r1": "A", "r2": "B", "r3": "B"}},
    )


@st.composite
def games(draw, pair_values=False):
    """Dense, and with few distinct values, so that many allocations tie."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    agents, goods = random.integers(1, 6), random.integers(1, 7)
    agent, good = np.nonzero(random.random((agents, goods)) < 0.55)
    scores = np.array([0, 1, 2, 2, 3]) * random.choice([1, 0.1, 1e-9, 1e12])
    value = random.choice(scores, len(good)) if pair_values else random.choice(scores, goods)[good]
    capacity = random.choice([0, 1, 1, 1, 2, 2, 3], agents)
    return Game(capacity, agent, good, value.astype(float), int(goods))


def allocations(game):
    """A row of marks over the pairs for each way to hand out the goods within the capacities."""
    choices = [[-1, *np.flatnonzero(game.good == good)] for good in range(game.goods)]
    picks = np.array(list(product(*choices)))
    marks = (picks[:, :, None] == np.arange(game.pairs)).any(axis=1)
    return marks[(marks @ by_agent(game) <= game.capacity).all(axis=1)]


def by_agent(game):
    return (game.agent[:, None] == np.arange(game.agents)).astype(float)


def best_of(marks, objective):
    return marks[objective >= objective.max() - 1e-12 * np.abs(objective).max()]


def optimal_allocations(game):
    marks = allocations(game)
    return best_of(marks, marks @ game.value)


def all_worths(game):
    """In binary order."""
    marks = allocations(game)
    used = (marks @ by_agent(game) > 0) @ (1 << np.arange(game.agents))
    worth = marks @ game.value
    return np.array([worth[used & ~mask == 0].max() for mask in range(2**game.agents)])
