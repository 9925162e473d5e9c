"""Samples until every value meets the accuracy (docs/proofs.md, "Sampling")."""

import numpy as np

from lpshap.methods.block import Block, Context, Estimate
from lpshap.methods.rounds import advance
from lpshap.methods.sampler import Sampler
from lpshap.words import duration

LONG_SECONDS = 120  # of one core, from which the user is told


def sample(
    blocks: list[Block], estimates: list[Estimate], context: Context, *, singly: bool
) -> None:
    """Improve `estimates`, which hold certain bounds, until all meet the accuracy together.

    The blocks share delta by their open players. With `singly`, the hardest agents of compiled
    plain blocks are finished one by one.
    """
    delta = context.accuracy.delta / sum(int(estimate.open.sum()) for estimate in estimates)
    singly = singly and context.concept == "shapley"
    active = samplers = [
        Sampler(block, own, context, delta * own.open.sum(), singly and block.compiled_plain)
        for block, own in zip(blocks, estimates, strict=True)
    ]
    told = False
    while active and not context.executor.stopped:
        spent = sum(sampler.spent() for sampler in samplers)
        goals = [goal for sampler in active for goal in sampler.goals()]
        planned = spent + sum((goal - stream.done) * stream.cost for stream, goal in goals)
        expected = (
            max(planned, spent + sum(each.remaining() for each in active)) if spent else np.inf
        )
        if LONG_SECONDS < expected < np.inf and not told:
            context.progress.note(_long_run(expected, active, context))
            told = True
        advance(goals, context, context.reporter("Sampling", spent / expected, planned / expected))
        active = [sampler for sampler in active if not sampler.review()]
        _grow_trees(active, context)
        active = [sampler for sampler in active if sampler.unfinished.any()]
        for sampler in active:
            sampler.walk_if_due()
    for sampler in samplers:
        sampler.finish()


def _grow_trees(samplers: list[Sampler], context: Context) -> None:
    """Deepen the trees, pass by pass, for as long as that saves more walks than it costs."""
    while not context.executor.stopped:
        due = [(sampler, sampler.trees_due()) for sampler in samplers]
        growing = [(each, each.leaves, trees) for each, trees in due if each.leaves and len(trees)]
        if not growing:
            return
        tasks = [leaves.tree_task(at) for _, leaves, trees in growing for at in trees.tolist()]
        sums = iter(context.executor.run(tasks))
        for sampler, leaves, trees in growing:
            found = [tree for tree in (next(sums) for _ in trees) if tree is not None]
            if len(found) == len(trees):
                leaves.take_trees(trees, found)
                sampler.review()


def _long_run(seconds: float, active: list[Sampler], context: Context) -> str:
    slowest = max(active, key=Sampler.remaining)
    advice = "A larger epsilon, or --time-limit, gives wider intervals sooner."
    if context.accuracy.relative:
        least = np.abs(slowest.estimate.value[slowest.unfinished]).min()
        advice = (
            f"A relative guarantee is slowest for small values, here down to about {least:.2g}: "
            f"consider --abs-epsilon. {advice}"
        )
    return f"This run will be long: about {duration(seconds)} of one core. {advice}"
