"""What a computation gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

Status = Literal["exact", "bounded", "sampled", "estimated"]


@dataclass(frozen=True)
class AgentValue:
    """One agent's value. `status` says what `lower` and `upper` mean; they may be infinite."""

    agent: str
    value: float
    lower: float
    upper: float
    status: Status
    name: str | None = None
    group: str | None = None


@dataclass(frozen=True)
class GroupValue:
    """One group's value, with an interval of its own."""

    group: str
    value: float
    lower: float
    upper: float
    status: Status
    members: int
    alone: float  # the group's worth on its own
    marginal: float  # what it adds to everyone else


@dataclass(frozen=True)
class Assignment:
    """A good that an optimal allocation gives to an agent."""

    agent: str
    good: str
    value: float
    title: str | None = None


@dataclass(frozen=True)
class Allocation:
    """One optimal allocation for everyone. `total` includes the rules' penalties and bonuses."""

    total: float
    assignments: tuple[Assignment, ...]
    capacity: int  # the sum of the agents' capacities


@dataclass(frozen=True)
class Run:
    """How a result was made. Nothing here depends on timing, cores or ranks."""

    concept: str  # shapley, banzhaf, owen or group-shapley
    method: str  # as asked for; tree or neighbours for bounds
    engine: str  # as used: highs, matching or matching+highs
    epsilon: float | None
    abs_epsilon: float | None
    delta: float
    seed: int
    reached: bool  # whether every value meets the accuracy asked for
    stopped: str | None  # time-limit or signal, if the run was cut short
    time_limit: float | None
    model_class: str  # plain, submodular, packing or general
    ruled_out: tuple[str, ...]  # in words, what that class does not allow
    rules: tuple[str, ...]
    version: str
    input_hash: str
    counts: dict[str, float] = field(default_factory=dict)  # permutations, highs_agents, ...
    notes: tuple[str, ...] = ()  # how the input was read
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """Every agent's value. With groups as the players, `agents` holds the groups."""

    total: float
    agents: tuple[AgentValue, ...]
    groups: tuple[GroupValue, ...]
    allocation: Allocation
    run: Run

    @cached_property
    def _by_id(self) -> dict[str, AgentValue]:
        return {row.agent: row for row in self.agents}

    def __getitem__(self, agent: str) -> AgentValue:
        return self._by_id[agent]
