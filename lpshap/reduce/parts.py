"""A plain game as a sum of credits and unweighted parts (docs/proofs.md, "Layers")."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lpshap.arrays import Floats, Ints, starts_of
from lpshap.engines.matching.graph import graph_of
from lpshap.game import Game
from lpshap.reduce.layer import label_parts, new_layer, reduce_layer


@dataclass(eq=False)
class Part:
    """A game whose goods are all worth 1, and how many times it counts."""

    game: Game
    agents: Ints  # their numbers in the game that it came from
    weight: float  # the summed heights of the layers in which it appears
    top: float  # the value of the goods that mark the highest of them

    @property
    def tight(self) -> int:
        """How many agents have more goods than slots."""
        return int(np.sum(self.game.capacity < np.diff(self.game.starts)))


@dataclass(frozen=True, eq=False)
class Layers:
    """A coalition's worth is its members' `credit`, plus the goods it covers, plus its parts."""

    credit: Floats  # for each agent
    cover_agent: Ints  # for each pair of a covered good: one that any agent present will take
    cover_rivals: Ints  # how many agents want that good
    cover_worth: Floats
    parts: list[Part]


def split_layers(game: Game) -> Layers:
    """Reduce each layer. A part that several layers share is listed once."""
    graph = graph_of(game)
    layer = new_layer(graph)
    levels = np.unique(game.value[game.value > 0])
    credit, parts = np.zeros(game.agents), dict[bytes, Part]()
    covers: dict[bytes, tuple[Ints, list[float]]] = {}
    for level, height in zip(levels[::-1], np.diff(levels, prepend=0)[::-1], strict=True):
        layer.slots[:], layer.alive[:] = graph.capacity, graph.value >= level
        reduce_layer(graph, layer)
        credit += height * layer.credit
        count = label_parts(graph, layer)
        pairs = np.flatnonzero((layer.slots[game.agent] > 0) & (layer.alive[game.good] > 0))
        label = layer.part[game.good[pairs]].astype(int)
        pairs = pairs[np.argsort(label, kind="stable")]
        # A free agent's slots outside the part do not matter, so they stay out of its key.
        slots = np.where(layer.slots < layer.degree, layer.slots, 0)[game.agent[pairs]]
        keys, starts = np.column_stack((pairs, slots)), starts_of(label, count).tolist()
        for start, end in pairwise(starts):
            key, own = keys[start:end].tobytes(), pairs[start:end]
            if key in parts:
                parts[key].weight += height
            elif key in covers:
                covers[key][1].append(height)
            elif slots[start:end].any():
                parts[key] = _part(game, own, layer.slots, height, level)
            else:
                covers[key] = game.agent[own], [height]
    rivals = np.array([len(agents) for agents, _ in covers.values()], int)
    return Layers(
        credit,
        np.concatenate([rivals[:0], *(agents for agents, _ in covers.values())]),
        np.repeat(rivals, rivals),
        np.repeat([sum(heights) for _, heights in covers.values()], rivals),
        list(parts.values()),
    )


def _part(game: Game, pairs: Ints, slots: np.ndarray, height: float, level: float) -> Part:
    agents, agent, degree = np.unique(game.agent[pairs], return_inverse=True, return_counts=True)
    goods, good = np.unique(game.good[pairs], return_inverse=True)
    unweighted = Game(
        np.minimum(slots[agents], degree), agent, good, np.ones(len(pairs)), len(goods)
    )
    return Part(unweighted, agents, float(height), float(level))
