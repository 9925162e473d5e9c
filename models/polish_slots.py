"""The fractional slots of the Polish evaluation, as a rule class of one's own.

    lpshap solve models/polish_slots.csv --model models/polish_slots.py

Each co-author holds a share of a paper, and can submit that share whatever the others do. A share
fills that fraction of a slot and earns that fraction of the paper's points. A person fills at most
4 slots, and the unit at most 3 for each head. The shares are given in the input.
"""

from collections import Counter

from lpshap.rules import Rule

SLOTS_FOR_A_PERSON = 4
SLOTS_FOR_EACH_HEAD = 3


class Slots(Rule):
    def adjust(self, draft):
        scenario = draft.scenario
        draft.separate({agent: agent for agent in scenario.agents})  # co-authors do not compete
        for agent, papers in Counter(agent for agent, _ in scenario.pairs).items():
            draft.set_capacity(agent, papers)  # slots are the limit, not papers
        for (agent, good), share in scenario.pair_attribute("share").items():
            draft.set_value(agent, good, float(share) * scenario.values[good])

    def constrain(self, builder):
        slots = {agent: {} for agent in builder.scenario.agents}
        for (agent, good), share in builder.scenario.pair_attribute("share").items():
            slots[agent][builder.x[agent, good]] = float(share)

        unit = {}
        for agent, filled in slots.items():
            builder.add_row(f"slots[{agent}]", filled, upper=SLOTS_FOR_A_PERSON)
            unit |= {**filled, builder.present[agent]: -SLOTS_FOR_EACH_HEAD}
        builder.add_row("unit", unit, upper=0)


def lpshap_rules(scenario):
    return [Slots()]
