"""What the Pyomo and PuLP bridges share.

A bridge gives the user's function a model with `x`, `present` and the objective, and reads back
what it has become. The objective also holds a *marker*, a variable that is always 0: if the marker
is gone afterwards, the objective was replaced rather than added to.
"""

import math
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from lpshap.errors import ModelError
from lpshap.model.builder import Builder
from lpshap.model.rule import Rule
from lpshap.model.user_code import showing_line, source_file

MARKER = -1  # the marker's key among terms


class Linear(NamedTuple):
    """An expression over the builder's variables."""

    terms: dict[int, float]
    constant: float = 0.0
    marker: float = 0.0  # its coefficient

    @classmethod
    def of(cls, entries: list[tuple[int, float]], constant: float) -> "Linear":
        terms: dict[int, float] = {}
        for handle, factor in sorted(entries):
            terms[handle] = terms.get(handle, 0.0) + factor
        marker = terms.pop(MARKER, 0.0)
        return cls(terms, float(constant), marker)

    def times(self, scale: float) -> "Linear":
        terms = {handle: scale * factor for handle, factor in self.terms.items()}
        return Linear(terms, scale * self.constant, scale * self.marker)


class FunctionRule(Rule):
    """A user's `pyomo_rules` or `pulp_rules`. It claims no class: its rows show which it has."""

    def __init__(self, function: Callable[..., object], form: str, name: str) -> None:
        self._function, self._form, self._name = function, form, name

    @property
    def name(self) -> str:
        return self._name

    def constrain(self, builder: Builder) -> None:
        library = self._form.removesuffix("_rules")
        import_module(f"lpshap.model.{library}_bridge").read_rules(builder, self._call)

    def _call(self, model: object, *arguments: object) -> None:
        with showing_line(source_file(self._function)):
            returned = self._function(model, *arguments)
        if returned is not None and returned is not model:
            raise ModelError(
                f"the function returned a {type(returned).__name__}, which would be ignored. "
                "Add constraints to the model that it is given, and return nothing."
            )


def add_constraint(
    builder: Builder, name: str, body: Linear, lower: float | None, upper: float | None
) -> None:
    builder.add_row(
        name,
        body.terms,
        lower=-math.inf if lower is None else lower - body.constant,
        upper=math.inf if upper is None else upper - body.constant,
    )


def add_variable(
    builder: Builder, name: str, lower: float | None, upper: float | None, integer: bool
) -> int:
    return builder.add_variable(
        name,
        lower=-math.inf if lower is None else lower,
        upper=math.inf if upper is None else upper,
        integer=integer,
    )


def check_given_variable(
    builder: Builder, handle: int, lower: float | None, upper: float | None, integer: bool
) -> None:
    """Carry over, or refuse, whatever the user did to the bounds or the kind of `x` or `present`."""
    if (lower, upper, integer) == (0, 1, True):
        return
    scenario, pairs = builder.scenario, builder.scenario._game.pairs
    if handle >= pairs:
        raise ModelError(
            f"present[{scenario.agents[handle - pairs]}] was fixed or given other bounds or another "
            "domain, but lpshap sets it for each coalition. Use it in constraints instead."
        )
    agent, good = scenario._game.agent[handle], scenario._game.good[handle]
    name = f"x[{scenario.agents[agent]},{scenario.goods[good]}]"
    if not integer or lower is None or lower < 0 or upper is None or upper > 1:
        raise ModelError(
            f"{name} was given another domain, but x is always 0 or 1. "
            "For shares or quantities, add variables of your own."
        )
    add_constraint(builder, f"bounds of {name}", Linear({handle: 1.0}), lower, upper)


def covers_all_values(builder: Builder, objective: Linear) -> bool:
    """Whether the objective has a term for every pair that has a value."""
    return all(objective.terms.get(pair) for pair in builder._value.nonzero()[0].tolist())


def check_kept_values(builder: Builder, objective: Linear, how_to_add: str) -> None:
    """Refuse an objective (to be maximised) that lost the goods' values, or minimises them."""
    if objective.marker < 0:
        raise ModelError("the objective now minimises the goods' values; keep its sense")
    if not objective.marker and not covers_all_values(builder, objective):
        raise ModelError(
            f"the objective was replaced by one without the goods' values. {how_to_add}"
        )


def set_objective(builder: Builder, objective: Linear) -> None:
    """Add the difference between this objective and the one that the user was given."""
    change = dict(objective.terms)
    for pair, value in enumerate(builder._value.tolist()):
        factor = change.get(pair, 0.0)
        change[pair] = 0.0 if math.isclose(factor, value, rel_tol=1e-15) else factor - value
    builder.add_objective(change)
    if not math.isfinite(objective.constant):
        raise ModelError(f"the objective has the constant {objective.constant}")
    if objective.constant:
        builder._constants.append((objective.constant, builder._rule))
