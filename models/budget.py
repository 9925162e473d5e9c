"""A budget for open-access fees, in PuLP.

    lpshap solve models/papers.csv --agents models/staff.csv --model models/budget.py

Each person present brings an allowance into a common pot. Spending beyond the pot is allowed, at a
price in points. The limit depends on who is there, so the model is of the general class.
"""

import pulp

ALLOWANCE = 1000
POINTS_FOR_EACH_EURO_OVER = 0.001


def pulp_rules(problem, x, present, scenario):
    fee = scenario.good_attribute("cost")
    spent = pulp.lpSum(float(fee[good]) * x[agent, good] for agent, good in x)
    overspent = problem.add_variable("overspent", lowBound=0)

    problem += spent <= ALLOWANCE * pulp.lpSum(present.values()) + overspent, "budget"
    problem.objective -= POINTS_FOR_EACH_EURO_OVER * overspent
