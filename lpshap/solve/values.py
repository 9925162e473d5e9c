"""Chooses the method for each block of `solve`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lpshap.errors import MethodError
from lpshap.game import Game
from lpshap.methods.balance import balance
from lpshap.methods.block import Block, Context, Estimate
from lpshap.methods.enumeration import coalition_count, enumerate_values, refuse_too_large
from lpshap.methods.fpras import fpras
from lpshap.methods.hoeffding import range_method
from lpshap.methods.neighbours import neighbour_bounds
from lpshap.methods.sampling import sample
from lpshap.methods.simple_bounds import shared_by_twins, simple_bounds
from lpshap.model.classes import Shortcut
from lpshap.solve.options import DEFAULT_EPSILON, Options

if TYPE_CHECKING:
    from lpshap.methods.branching import Branched

CHEAP_COALITIONS = {"matching": 2**18, "highs": 2**15}  # fewer than sampling would look at
RANGE_NEIGHBOURS = {"matching": 12, "highs": 5}  # the limit for the range method's lower bounds


def block_values(blocks: list[Block], options: Options, context: Context) -> list[Estimate]:
    method = options.method
    estimates = [simple_bounds(block, context.concept) for block in blocks]
    branching = [
        at for at, b in enumerate(blocks) if method in ("auto", "exact") and can_branch(b, context)
    ]
    others = sorted(set(range(len(blocks))) - set(branching))
    if method in ("exact", "enumerate"):
        refuse_too_large([blocks[at] for at in others], context.concept, options.ranks)
    else:
        cheap = (lambda block: _is_cheap(block, context)) if method == "auto" else _is_single
        others = [at for at in others if cheap(blocks[at])]
    if branching:
        found = branch_within_budget([blocks[at] for at in branching], method == "exact", context)
        for at, branched in zip(branching, found, strict=True):
            estimates[at] = _with_branched(blocks[at], estimates[at], branched)
            if method == "exact" and estimates[at].open.any() and not context.executor.stopped:
                raise _too_hard(blocks[at], branched)
    for at, values in zip(
        others, enumerate_values([blocks[at] for at in others], context), strict=True
    ):
        if values is not None:
            estimates[at] = Estimate.exact(np.clip(values, blocks[at].floor, blocks[at].ceiling))
    rest = [at for at, estimate in enumerate(estimates) if estimate.open.any()]
    if rest:
        improved = _sampled(
            [blocks[at] for at in rest], [estimates[at] for at in rest], method, context
        )
        for at, estimate in zip(rest, improved, strict=True):
            estimates[at] = estimate
    return estimates


def can_branch(block: Block, context: Context) -> bool:
    compiled = block.engine.name == "matching" and block.verdict.allows(Shortcut.MATCHING)
    return compiled and not block.grouped and context.concept != "owen"


def branch_within_budget(blocks: list[Block], insist: bool, context: Context) -> list["Branched"]:
    """A finer accuracy makes the alternatives dearer, so it earns branching a larger budget."""
    from lpshap.methods.branching import Budget, branch

    effort = _effort(context)
    budget = Budget(1e9, 150, np.inf) if insist else Budget(3e6 * effort, 60, 1e7 * effort)
    return branch(blocks, budget, context)


def _effort(context: Context) -> float:
    accuracy = context.accuracy
    return float(np.clip(DEFAULT_EPSILON / accuracy.epsilon, 1, 100)) if accuracy.relative else 1.0


def _is_cheap(block: Block, context: Context) -> bool:
    most = CHEAP_COALITIONS[block.engine.name] * _effort(context)
    return coalition_count(block, context.concept) <= most


def _is_single(block: Block) -> bool:
    return block.size == 1


def _with_branched(block: Block, simple: Estimate, branched: "Branched") -> Estimate:
    if not (unsolved := branched.unsolved).any():
        return Estimate.exact(branched.values)
    lower = np.where(unsolved, simple.lower, branched.values)
    upper = np.where(unsolved, simple.upper, branched.values)
    return Estimate.between(*shared_by_twins(lower, upper, block.twin))


def _too_hard(block: Block, branched: "Branched") -> MethodError:
    part = max(branched.hard or [], key=lambda part: part.tight)
    names = ", ".join(block.program.names[agent] for agent in part.agents[:3])
    return MethodError(
        f"Exact values are out of reach for {branched.unsolved.sum()} agents. The hardest part has "
        f"{len(part.agents)} agents ({names}, ...), of whom {part.tight} must choose among its "
        f"{part.game.goods} goods worth {part.top:g} or more. Use --method auto, which is exact "
        "where it can be and samples the rest with a guarantee, or `lpshap bounds` for certain "
        "intervals."
    )


def _sampled(
    blocks: list[Block], estimates: list[Estimate], method: str, context: Context
) -> list[Estimate]:
    if method == "fpras":
        fpras(blocks, estimates, context)
    elif method == "range":
        estimates = _with_lower_bounds(blocks, estimates, context)
        range_method(blocks, estimates, context)
    elif method in ("auto", "sample"):
        sample(blocks, estimates, context, singly=method == "auto")
    else:  # an exact method was stopped
        for block, estimate in zip(blocks, estimates, strict=True):
            balance(
                estimate, None if context.concept == "banzhaf" else block.total, context.accuracy
            )
    return estimates


def _with_lower_bounds(
    blocks: list[Block], estimates: list[Estimate], context: Context
) -> list[Estimate]:
    """For a relative accuracy, raise the lower bounds by Algorithm 1, as the paper does."""
    for block in blocks:
        if np.isinf(block.floor).any():
            block.verdict.require(Shortcut.KNOWN_RANGE, "--method range")
    for engine, limit in RANGE_NEIGHBOURS.items():
        chosen = [
            at
            for at, block in enumerate(blocks)
            if block.engine.name == engine and block.verdict.allows(Shortcut.DIMINISHING)
        ]
        if chosen and context.accuracy.relative:
            own = [blocks[at] for at in chosen]
            games: list[Game] = [block.program.game for block in own]
            for at, found in zip(chosen, neighbour_bounds(own, games, limit, context), strict=True):
                lower = np.clip(found.lower, estimates[at].lower, estimates[at].upper)
                estimates[at] = replace(estimates[at], lower=lower)
    return estimates
