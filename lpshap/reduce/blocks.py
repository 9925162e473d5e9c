"""Cuts a program into independent blocks, along its whole matrix. This is valid in every class."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpshap.arrays import Bools, Ints, components, label_count, members_of, runs
from lpshap.program import Extras, Program, Side


@dataclass(frozen=True, eq=False)
class Piece:
    """Some of a program, with its agents' and pairs' numbers in the whole."""

    program: Program
    agents: Ints
    pairs: Ints

    @classmethod
    def whole(cls, program: Program) -> "Piece":
        return cls(program, np.arange(program.agents), np.arange(program.game.pairs))

    def keeping(self, agents: Bools, pairs: Bools) -> "Piece":
        """These agents with these of their pairs, the other pairs being fixed at 0.

        Leaving an agent out is valid only in a packing model.
        """
        program, side = self.program, self.program.side
        pairs = pairs & agents[program.game.agent]
        if agents.all() and pairs.all():
            return self
        extras = np.arange(len(side.extras.cost) if side else 0)
        rows = np.flatnonzero(_can_bind(side, pairs)) if side else extras
        return self._cut(np.flatnonzero(agents), np.flatnonzero(pairs), rows, extras)

    def blocks(self, bundle: int = 0) -> list["Piece"]:
        """The independent blocks. Some may have no agents. The objective's constant is left out.

        With `bundle`, blocks that no rule touches are packed together, up to about that many pairs.
        Those with values that depend on the agent are packed apart from the plain ones.
        """
        game = self.program.game
        agent, row, extra = self._labels
        count = label_count(np.concatenate((agent, row, extra)))
        target = np.arange(count)
        if bundle:
            kind = np.zeros(count, int)
            kind[agent[game.agent[np.maximum(game.value, 0) != game.good_value[game.good]]]] = 1
            kind[row] = kind[extra] = 2
            if self.program.side is not None:
                kind[agent[self.program.side.present_cost != 0]] = 2
            size = 1 + np.bincount(agent[game.agent], minlength=count)
            for unruled in (0, 1):
                small = np.flatnonzero((kind == unruled) & (size <= bundle))
                target[small] = (1 + unruled) * count + np.cumsum(size[small]) // bundle
            target = np.unique(target, return_inverse=True)[1]
        members = [
            members_of(target[labels], label_count(target)) for labels in (agent, row, extra)
        ]
        return [
            self._cut(agents, runs(game.starts, agents), rows, extras)
            for agents, rows, extras in zip(*members, strict=True)
        ]

    @cached_property
    def _labels(self) -> tuple[Ints, Ints, Ints]:
        """The block of each agent, side row and extra column."""
        game, side = self.program.game, self.program.side
        first_row = game.agents + game.goods
        first_extra = nodes = first_row + (len(side.lower) if side else 0)
        ends = [(game.agent, game.agents + game.good)]
        if side is not None:
            nodes += len(side.extras.cost)
            node = np.concatenate(
                (game.agent, np.arange(game.agents), np.arange(first_extra, nodes))
            )
            entries = side.matrix.tocoo()
            ends.append((first_row + entries.row.astype(int), node[entries.col]))
            for quota in side.quotas:
                tied = np.append(quota.agents, first_extra + quota.spare_column)
                ends.append((tied, np.full(len(tied), first_extra + quota.total_column)))
        first, second = map(np.concatenate, zip(*ends, strict=True))
        labels = components(first, second, nodes)
        kept = np.unique(np.delete(labels, slice(game.agents, first_row)), return_inverse=True)[1]
        agent, row, extra = np.split(kept, (game.agents, first_extra - game.goods))
        return agent, row, extra

    def _cut(self, agents: Ints, pairs: Ints, rows: Ints, extras: Ints) -> "Piece":
        program = self.program
        cut = replace(
            program,
            game=program.game.restrict(agents, pairs),
            names=tuple(program.names[agent] for agent in agents.tolist()),
            origin=program.origin[pairs],
            side=_cut_side(program, agents, pairs, rows, extras),
        )
        return Piece(cut, self.agents[agents], self.pairs[pairs])


def worthless_pairs(program: Program) -> Bools:
    """Pairs that some optimum of every coalition leaves out, in any class.

    Either the agent has no capacity, or the pair gains nothing and helps to meet no row. A good
    that is worth nothing can still fill a minimum.
    """
    game, side = program.game, program.side
    worthless = game.value <= 0
    if side is not None:
        entries = side.matrix[:, : game.pairs].tocoo()
        limit = np.where(entries.data > 0, side.lower[entries.row], side.upper[entries.row])
        worthless[entries.col[np.isfinite(limit)]] = False
    return worthless | (game.capacity[game.agent] == 0)


def _can_bind(side: Side, pairs: Bools) -> Bools:
    """For each row, whether some choice of these pairs might violate it."""
    entries, rows = side.matrix.tocoo(), len(side.lower)
    of_pair = entries.col < len(pairs)
    live = entries.data[of_pair] * pairs[entries.col[of_pair]]
    most = np.bincount(entries.row[of_pair], np.maximum(live, 0), minlength=rows)
    least = np.bincount(entries.row[of_pair], np.minimum(live, 0), minlength=rows)
    binds = (most > side.upper) | (least < side.lower)
    binds[entries.row[~of_pair]] = True
    return binds


def _cut_side(program: Program, agents: Ints, pairs: Ints, rows: Ints, extras: Ints) -> Side | None:
    side, game = program.side, program.game
    if side is None or not (len(rows) or len(extras) or side.present_cost[agents].any()):
        return None
    old = side.extras
    columns = np.concatenate((pairs, game.pairs + agents, game.pairs + game.agents + extras))
    quotas = tuple(
        replace(
            quota,
            agents=np.searchsorted(agents, quota.agents),
            total_column=int(np.searchsorted(extras, quota.total_column)),
            spare_column=int(np.searchsorted(extras, quota.spare_column)),
        )
        for quota in side.quotas
        if quota.total_column in extras
    )
    names = tuple(old.name[column] for column in extras.tolist())
    numbers = (array[extras] for array in (old.cost, old.lower, old.upper, old.integer))
    return Side(
        side.matrix[rows][:, columns],
        side.lower[rows],
        side.upper[rows],
        tuple(side.name[row] for row in rows.tolist()),
        side.rule[rows],
        Extras(*numbers, names, old.rule[extras]),  # type: ignore[call-arg, arg-type]
        side.present_cost[agents],
        quotas=quotas,
    )
