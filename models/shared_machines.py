"""Workshops that pool their machines, in Pyomo.

    lpshap solve models/shared_machines.csv -k 3 --model models/shared_machines.py

The agents are workshops, and the goods are orders, worth their profit. A workshop can take up to
three of the orders that it is approved for. Each brings hours on its own machines to the pool, and
a coalition may rent more machines, in whole days. The Shapley value divides the joint profit: it
pays a workshop for the hours that it lends as well as for the orders that it wins.
"""

import pyomo.environ as pyo

OWN_HOURS = {"forge": 16, "foundry": 8, "joinery": 0, "toolroom": 24}
HOURS_A_DAY = 8
RENT_A_DAY = 700


def pyomo_rules(m, scenario):
    hours = scenario.good_attribute("hours")
    m.days_rented = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 3))

    needed = sum(float(hours[order]) * m.x[workshop, order] for workshop, order in m.x)
    pooled = sum(OWN_HOURS[workshop] * m.present[workshop] for workshop in m.present)
    m.machine_time = pyo.Constraint(expr=needed <= pooled + HOURS_A_DAY * m.days_rented)
    m.objective.expr -= RENT_A_DAY * m.days_rented
