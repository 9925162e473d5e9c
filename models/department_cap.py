"""A cap for each department, in Pyomo.

    lpshap solve models/papers.csv --agents models/staff.csv --model models/department_cap.py

The rows have no negative coefficient and fixed limits, so the model is of the packing class.
"""

import pyomo.environ as pyo

CAPS = {"maths": 4, "physics": 5}


def pyomo_rules(m, scenario):
    department = scenario.agent_attribute("group")

    def within_cap(m, name):
        taken = sum(m.x[agent, good] for agent, good in m.x if department[agent] == name)
        return taken <= CAPS[name]

    m.cap = pyo.Constraint(list(CAPS), rule=within_cap)
