"""Runs a user's `pulp_rules` once, and reads the problem's rows. Works with PuLP 3.3 and 4."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import pulp

from lpshap.errors import ModelError
from lpshap.model.bridge import MARKER, Linear, Transcript

HOW_TO_ADD = (
    "In PuLP, `problem += expression` replaces the objective. "
    "To add a term, write `problem.objective += term`."
)


class _Problem(pulp.LpProblem):
    # A plain attribute, as in PuLP 3. PuLP 4's property hands out copies, so that a change in
    # place, such as `problem.objective.addterm(...)`, would be lost without a word.
    objective: Any = None

    def remove_variables(self, variables: object) -> None:
        raise ModelError("variables cannot be removed; to forbid a pair, set its upBound to 0")

    def column_costs(self) -> Any:
        """What PuLP 4's `add_column` has put into its own objective."""
        return getattr(super(), "objective", None)


class _Given(pulp.LpVariable):
    """`x` or `present`. PuLP would let `if present[agent]:` pass, as always false."""

    def __bool__(self) -> bool:
        raise ModelError(
            "`x` and `present` are variables, and have no value while the rules are written. "
            "Use them inside a constraint, as in `load <= 2 * present[agent]`."
        )


def read_rules(transcript: Transcript, call: Callable[..., None]) -> None:
    scenario = transcript.scenario
    problem = _Problem("lpshap", pulp.LpMaximize)
    x = {pair: _binary(problem, f"x_{handle}") for pair, handle in transcript.x.items()}
    present = {agent: _binary(problem, f"present_{j}") for agent, j in transcript.present.items()}
    given = [*x.values(), *present.values()]
    marker = problem.add_variable("lpshap_marker", 0, 0)
    values = zip(transcript.values, x.values(), strict=True)
    problem.objective = pulp.lpSum([marker, *(value * variable for value, variable in values)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Overwriting previously set objective")
        call(problem, x, present, scenario)

    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise ModelError("SOS constraints are not supported; write them with binary variables")
    for handle, variable in enumerate(given):
        transcript.check_given(handle, *_domain(variable))
    read = _Reader(transcript, given, marker)
    for number, constraint in enumerate(problem.constraints(), 1):
        body = read(constraint)._replace(constant=0.0)  # the limits allow for it already
        name = constraint.name or f"_C{number}"
        transcript.constraint(name, body, constraint.getLb(), constraint.getUb())
    objective = read(pulp.lpSum([problem.objective, problem.column_costs()]))
    objective = objective.times(1 if problem.sense == pulp.LpMaximize else -1)
    transcript.check_kept_values(objective, HOW_TO_ADD)
    transcript.objective = objective


def _binary(problem: Any, name: str) -> Any:
    variable = problem.add_variable(name, 0, 1, pulp.LpInteger)
    variable.__class__ = _Given
    return variable


def _domain(variable: Any) -> tuple[float, float, bool]:
    lower = -math.inf if variable.lowBound is None else variable.lowBound
    upper = math.inf if variable.upBound is None else variable.upBound
    if variable.cat == pulp.LpBinary:
        lower, upper = max(lower, 0), min(upper, 1)
    return lower, upper, variable.cat != pulp.LpContinuous


class _Reader:
    """Reads expressions, and adds each of the user's variables when it is first met.

    Variables are known by their hash: names need not be unique, and PuLP 4 makes a new object
    each time that one is read.
    """

    def __init__(self, transcript: Transcript, given: list[Any], marker: Any) -> None:
        self._transcript = transcript
        self._handles = {hash(variable): handle for handle, variable in enumerate(given)}
        self._handles[hash(marker)] = MARKER

    def __call__(self, expression: Any) -> Linear:
        entries = [(self._handle(variable), factor) for variable, factor in expression.items()]
        return Linear.of(entries, expression.constant)

    def _handle(self, variable: Any) -> int:
        key = hash(variable)
        if key not in self._handles:
            self._handles[key] = self._transcript.variable(variable.name, *_domain(variable))
        return self._handles[key]
