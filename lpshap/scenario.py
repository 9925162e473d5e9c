"""Who wants which goods: the immutable input of every computation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lpshap.game import Game

Attributes = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Scenario:
    """Agents, the goods that they want, values, capacities and free attributes.

    Agents and goods are sorted by id, so that nothing depends on the order of the input's rows.
    Attributes are text, with "" for a blank. `group`, `fte` and `name` of agents, and `title` of
    goods, have a meaning to lpshap.
    """

    agents: tuple[str, ...]
    goods: tuple[str, ...]
    _game: Game
    _agent_attributes: Attributes = field(default_factory=dict)
    _good_attributes: Attributes = field(default_factory=dict)
    _pair_attributes: Attributes = field(default_factory=dict)
    _capacity_given: bool = False  # whether the input set capacities, rather than the default
    notes: tuple[str, ...] = ()  # how the input was read
    warnings: tuple[str, ...] = ()

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """Every (agent, good) in which the agent wants the good."""
        numbers = zip(self._game.agent.tolist(), self._game.good.tolist(), strict=True)
        return tuple((self.agents[agent], self.goods[good]) for agent, good in numbers)

    @property
    def capacities(self) -> Mapping[str, int]:
        return dict(zip(self.agents, self._game.capacity.tolist(), strict=True))

    @property
    def values(self) -> Mapping[str, float]:
        """Each good's value; the largest one, where it depends on the agent."""
        return dict(zip(self.goods, self._game.good_value.tolist(), strict=True))

    @property
    def pair_values(self) -> Mapping[tuple[str, str], float]:
        return dict(zip(self.pairs, self._game.value.tolist(), strict=True))

    def agent_attribute(self, name: str) -> Mapping[str, str]:
        return dict(zip(self.agents, self._agent_attributes[name], strict=True))

    def good_attribute(self, name: str) -> Mapping[str, str]:
        return dict(zip(self.goods, self._good_attributes[name], strict=True))

    def pair_attribute(self, name: str) -> Mapping[tuple[str, str], str]:
        return dict(zip(self.pairs, self._pair_attributes[name], strict=True))

    def digest(self) -> str:
        """A SHA-256 of the content, whatever the order or the format of the input."""
        raise NotImplementedError

    @classmethod
    def from_mappings(cls, wants, values, capacity=2, *, agent_attributes=None, good_attributes=None):
        """wants: {agent: goods}; values: {good: value}; capacity: int or {agent: int};
        attributes: {attribute name: {id: value}}."""
        raise NotImplementedError
