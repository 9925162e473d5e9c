"""Each group's value, with an interval of its own, and its worth alone and to everyone else."""

from dataclasses import dataclass

import numpy as np

from lpshap.arrays import Floats, Ints, sum_by
from lpshap.methods.block import EXACT, Block, Estimate
from lpshap.methods.simple_bounds import within_total
from lpshap.scenario import Scenario

CELLS_A_CALL = 2**22  # coalitions times agents


@dataclass(frozen=True, eq=False)
class Groups:
    """The named groups come first. An agent without a group is one of its own, after them."""

    names: tuple[str, ...]
    named: int
    label: Ints  # for each agent


def groups_of(scenario: Scenario) -> Groups:
    cells = scenario._agent_attributes.get("group", ("",) * len(scenario.agents))
    named = sorted(set(cells) - {""})
    number = {name: at for at, name in enumerate(named)}
    label = np.array([number.get(cell, -1) for cell in cells], int)
    single = np.flatnonzero(label < 0)
    label[single] = len(named) + np.arange(len(single))
    ids = [scenario.agents[agent] for agent in single.tolist()]
    ids = [f"{name} (no group)" if name in number else name for name in ids]
    return Groups((*named, *ids), len(named), label)


def group_worths(groups: Groups, credit: Floats, blocks: list[Block]) -> tuple[Floats, Floats]:
    """For each named group, its worth alone and what it adds to everyone else."""
    alone = sum_by(groups.label, credit, len(groups.names))[: groups.named]
    marginal = alone.copy()
    for block in blocks:
        here = np.unique(block.group[block.group < groups.named])
        for some in np.array_split(here, 1 + len(here) * block.size // CELLS_A_CALL):
            if len(some):
                members = np.vstack((np.zeros(block.size, bool), block.group == some[:, None]))
                inside, outside = block.engine.worths(members), block.engine.worths(~members)
                alone[some] += inside[1:] - inside[0]
                marginal[some] += outside[0] - outside[1:]
    return alone, marginal


def group_estimate(
    groups: Groups, agents: Estimate, solved: list[tuple[Block, Estimate]], efficient: bool
) -> Estimate:
    """The sums of the members' values. An interval is the tightest that any argument gives.

    Within a block, a group's share has its members' summed intervals, its own sampled interval,
    and the block's total less the other groups.
    """
    count = len(groups.names)
    value = sum_by(groups.label, agents.value, count)
    known = np.where(agents.open, 0, agents.value)
    lower, upper = (sum_by(groups.label, known, count) for _ in range(2))
    uncertain = np.zeros(count, bool)
    for block, estimate in solved:
        if not estimate.open.any():
            continue
        here, local = np.unique(block.group, return_inverse=True)
        ends = (sum_by(local, end, len(here)) for end in (estimate.lower, estimate.upper))
        share = Estimate(np.zeros(len(here)), *ends, np.zeros(len(here), int))  # type: ignore
        if estimate.groups:
            own = np.searchsorted(here, list(estimate.groups))
            share.narrow(own, *np.transpose(list(estimate.groups.values())))
        least, most = share.lower, share.upper
        if efficient:
            whole = np.array([block.total])
            least, most = (
                (whole, whole) if len(here) == 1 else within_total(least, most, block.total)
            )
        uncertain[block.group[estimate.open]] |= len(here) > 1 or not efficient
        counted = sum_by(local, known[block.players], len(here))
        lower[here] += least - counted
        upper[here] += most - counted
    status = np.zeros(count, int)
    np.maximum.at(status, groups.label, agents.status)
    status[~uncertain] = EXACT  # a group that has whole blocks to itself
    value[~uncertain] = lower[~uncertain]
    return Estimate(value, np.minimum(lower, value), np.maximum(upper, value), status)
