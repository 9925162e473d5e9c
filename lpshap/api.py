"""The functions that compute values."""

from dataclasses import replace
from typing import Any

from lpshap.errors import InputError
from lpshap.files import PathLike
from lpshap.methods.block import Context
from lpshap.modelling import Model
from lpshap.parallel.session import open_executor
from lpshap.progress import Progress
from lpshap.result import Allocation, Result
from lpshap.scenario import Scenario
from lpshap.solve.assembly import allocation_of, fingerprint, result_of
from lpshap.solve.groups import groups_of
from lpshap.solve.minimums import with_minimums_filled
from lpshap.solve.options import Options
from lpshap.solve.run import run
from lpshap.solve.worth import optimum


class _Value:
    """One kind of value. All four take the same arguments."""

    def __init__(self, concept: str, summary: str) -> None:
        self._concept, self.__name__ = concept, concept.replace("-", "_")
        self.__doc__ = f"{summary}\n\n{self.__call__.__doc__}"

    def __repr__(self) -> str:
        return f"<function lpshap.{self.__name__}>"

    def __call__(
        self,
        model: Scenario | Model,
        *,
        method: str = "auto",
        engine: str = "auto",
        epsilon: float | None = None,
        abs_epsilon: float | None = None,
        delta: float = 0.01,
        seed: int = 0,
        simplify: bool = True,
        time_limit: float | None = None,
        jobs: int | None = None,
        comm: Any = None,
        checkpoint: PathLike | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """All values are within the fraction `epsilon` (0.05 unless given) of the truth, or within
        `abs_epsilon`, with probability at least `1 - delta`. At `time_limit` seconds, or on Ctrl-C,
        the intervals are wider but true. `jobs` is the number of threads. With an mpi4py `comm`,
        every rank makes the same call and gets the result. Work is saved to the file `checkpoint`,
        and resumed from it.
        """
        options = Options(
            self._concept, method, engine, epsilon, abs_epsilon, delta, seed, time_limit, simplify
        )
        return _compute(model, options, jobs, comm, checkpoint, progress)


shapley = _Value("shapley", "Each agent's Shapley value: what it adds, on average over all orders.")
banzhaf = _Value("banzhaf", "Each agent's Banzhaf value. These need not add up to the total.")
owen = _Value("owen", "Each agent's Owen value: over the orders that keep each group together.")
group_shapley = _Value(
    "group-shapley", "The Shapley value of the game whose players are the groups."
)


def bounds(
    model: Scenario | Model,
    *,
    method: str = "tree",
    engine: str = "auto",
    epsilon: float | None = None,
    abs_epsilon: float | None = None,
    simplify: bool = True,
    max_neighbours: int = 19,
    time_limit: float | None = None,
    jobs: int | None = None,
    comm: Any = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Result:
    """Intervals that are certain to hold the Shapley values. Each `value` is the midpoint.

    The method "tree" narrows them until the accuracy is met or the time is up. "neighbours" is the
    paper's Algorithm 1, for the agents with at most `max_neighbours`. The other arguments are those
    of `shapley`.
    """
    options = Options(
        "bounds", method, engine, epsilon, abs_epsilon,
        time_limit=time_limit, simplify=simplify, max_neighbours=max_neighbours,
    )  # fmt: skip
    return _compute(model, options, jobs, comm, checkpoint, progress)


def allocate(model: Scenario | Model) -> Allocation:
    """One optimal allocation for everyone. Of several, one that fills the most reserved places."""
    model = _as_model(model)
    program = model._program()
    best = with_minimums_filled(program, optimum(program, game=False))
    return allocation_of(model.scenario, program, best)


def _as_model(model: Scenario | Model) -> Model:
    if not isinstance(model, Scenario | Model):
        raise InputError(
            f"Expected a Scenario or a Model, not {type(model).__name__}. lpshap.read gives one."
        )
    return model if isinstance(model, Model) else Model(model)


def _compute(
    model: Scenario | Model,
    options: Options,
    jobs: int | None,
    comm: Any,
    checkpoint: PathLike | None,
    progress: Progress | None,
) -> Result:
    model = _as_model(model)
    scenario, program = model.scenario, model._program()
    groups = groups_of(scenario)
    with open_executor(
        jobs=jobs,
        comm=comm,
        time_limit=options.time_limit,
        checkpoint=checkpoint,
        fingerprint=fingerprint(scenario, program),
    ) as executor:
        options = replace(options, ranks=1 if comm is None else comm.Get_size())
        concept = options.concept if options.concept in ("banzhaf", "owen") else "shapley"
        context = Context(concept, options.accuracy, options.seed, executor, progress or Progress())
        context.warnings.extend(model._warnings())
        outcome = run(program, groups, options, context)
    return result_of(scenario, program, groups, outcome, options, context)
