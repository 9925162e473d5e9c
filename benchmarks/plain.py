"""What a competent user writes in an afternoon. These are the yardsticks."""

import time

import highspy
import numpy as np

import lpshap


class HighsLoop:
    """One LP for the whole game, solved warm after each change of one agent's capacity."""

    def __init__(self, scenario: lpshap.Scenario) -> None:
        self.capacity = list(scenario.capacities.values())
        agent_row = {agent: row for row, agent in enumerate(scenario.agents)}
        good_row = {good: row for row, good in enumerate(scenario.goods, len(agent_row))}
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        for limit in [0] * len(agent_row) + [1] * len(good_row):
            self.highs.addRow(0, limit, 0, [], [])
        for (agent, good), value in scenario.pair_values.items():
            self.highs.addCol(value, 0, 1, 2, [agent_row[agent], good_row[good]], [1, 1])

    def worth_after(self, agent: int, present: bool) -> float:
        self.highs.changeRowBounds(agent, 0, self.capacity[agent] * present)
        self.highs.run()
        return self.highs.getObjectiveValue()

    def permutation(self, rng: np.random.Generator) -> np.ndarray:
        """Each agent's marginal in one random order."""
        for agent in range(len(self.capacity)):
            self.highs.changeRowBounds(agent, 0, 0)
        order = rng.permutation(len(self.capacity))
        worths = [self.worth_after(agent, True) for agent in order.tolist()]
        return np.diff(worths, prepend=0)[np.argsort(order)]

    def every_coalition(self) -> list[float]:
        """The worths, in Gray-code order."""
        worths = [0.0]
        for step in range(1, 2 ** len(self.capacity)):
            agent = (step & -step).bit_length() - 1
            worths.append(self.worth_after(agent, bool((step ^ step >> 1) >> agent & 1)))
        return worths


def pulp_seconds_a_permutation(scenario: lpshap.Scenario, solves: int = 20) -> float:
    """One PuLP problem, solved again after each arrival. Timed on evenly spaced arrivals."""
    import pulp

    problem = pulp.LpProblem("allocation", pulp.LpMaximize)
    x = {pair: problem.add_variable(f"x{at}", 0, 1) for at, pair in enumerate(scenario.pairs)}
    problem += pulp.lpSum(value * x[pair] for pair, value in scenario.pair_values.items())
    of_agent = {agent: [] for agent in scenario.agents}
    of_good = {good: [] for good in scenario.goods}
    for (agent, good), variable in x.items():
        of_agent[agent].append(variable)
        of_good[good].append(variable)
    for agent, variables in of_agent.items():
        if variables:
            problem += pulp.lpSum(variables) <= scenario.capacities[agent]
    for variables in of_good.values():
        problem += pulp.lpSum(variables) <= 1
    order = np.random.default_rng(0).permutation(scenario.agents).tolist()
    seconds = 0.0
    for present in np.linspace(1, len(order), solves).astype(int):
        for place, agent in enumerate(order):
            for variable in of_agent[agent]:
                variable.upBound = int(place < present)
        start = time.perf_counter()
        problem.solve(pulp.HiGHS(msg=False))
        seconds += time.perf_counter() - start
    return seconds / solves * len(order)
