"""Samples until every value meets the accuracy (docs/proofs.md, "Sampling").

All blocks start with permutations. Where it is allowed, the agents who are still open once more
permutations would cost more than they save are then sampled singly.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lpshap.arrays import Bools, Floats
from lpshap.methods.balance import balance
from lpshap.methods.block import Block, Context, Estimate, duration
from lpshap.methods.permutations import Permutations
from lpshap.methods.rounds import Stream, advance
from lpshap.model.classes import Shortcut

if TYPE_CHECKING:
    from lpshap.methods.leaves import Leaves

LONG_SECONDS = 120  # of one core, from which the user is told
HOPELESS = 0.01  # an interval around 0 is given up at this times epsilon times the largest marginal
GROUP_DRAWS = 30  # over epsilon: the fewest permutation pairs, so that groups get intervals too


def sample(
    blocks: list[Block], estimates: list[Estimate], context: Context, *, singly: bool
) -> None:
    """Improve `estimates`, which hold certain bounds, until all meet the accuracy together."""
    players = sum(int(estimate.open.sum()) for estimate in estimates)
    active = samplers = [
        _Sampler(block, estimate, context, estimate.open.sum() / players, singly)
        for block, estimate in zip(blocks, estimates, strict=True)
    ]
    told = False
    while active and not context.executor.stopped:
        spent = sum(sampler.spent() for sampler in samplers)
        expected = spent + sum(sampler.remaining for sampler in active)
        goals = [goal for sampler in active for goal in sampler.goals()]
        planned = spent + sum((goal - stream.done) * stream.cost for stream, goal in goals)
        expected = max(expected, planned) if spent else np.inf
        if LONG_SECONDS < expected < np.inf and not told:
            context.progress.note(_long_run(expected, active, context))
            told = True
        advance(goals, context, context.reporter("Sampling", spent / expected, planned / expected))
        active = [sampler for sampler in active if not sampler.review()]
        _plant([sampler for sampler in active if sampler.should_switch()], context)
    for sampler in samplers:
        sampler.finish()


class _Sampler:
    """The state of one block, which may fail with probability `share` times delta."""

    def __init__(
        self, block: Block, estimate: Estimate, context: Context, share: float, singly: bool
    ) -> None:
        self.block, self.estimate, self._context = block, estimate, context
        plain = block.verdict.allows(Shortcut.MATCHING) and not block.grouped
        self._singly = (
            singly and plain and (block.engine.name, context.concept) == ("matching", "shapley")
        )
        self._delta = context.accuracy.delta * share / (2 if self._singly else 1)
        self._total = None if context.concept == "banzhaf" else block.total
        self._together = Permutations(block, estimate, context, self._delta)
        self.leaves: Leaves | None = None
        self.unfinished: Bools = estimate.open
        self.remaining = 0.0  # rough seconds
        self._needed: Floats = np.zeros(0)  # in draws, for each unfinished variable

    def spent(self) -> float:
        streams = [self._together.stream, *(self.leaves.streams if self.leaves else [])]
        return sum(stream.done * stream.cost for stream in streams)

    def goals(self) -> list[tuple[Stream, int]]:
        """At least one more round; several, while the forecast is far off."""
        if self.leaves is None:
            stream = self._together.stream
            ahead = 0 if self._singly else 0.5 * self._needed.max(initial=0) / self._together.draws
            return [(stream, max(stream.done + 1, int(min(ahead, 4 * stream.done))))]
        wanted = np.unique(self.leaves.variable[self.unfinished[self.leaves.players]])
        return [(self.leaves.streams[at], self.leaves.streams[at].done + 1) for at in wanted]

    def review(self) -> bool:
        """Take in new samples, and say whether the block is finished."""
        phase, estimate, accuracy = (
            self.leaves or self._together,
            self.estimate,
            self._context.accuracy,
        )
        phase.absorb()
        value = np.clip(estimate.value, estimate.lower, estimate.upper)
        self.unfinished = ~accuracy.met(value, estimate.lower, estimate.upper) & ~self._hopeless()
        if not self.unfinished.any():
            if balance(replace(estimate), self._total, accuracy):
                return True
            least, most = accuracy.allowed(estimate.lower, estimate.upper)
            self.unfinished[phase.players] = ((least > estimate.lower) | (most < estimate.upper))[
                phase.players
            ]
            self.unfinished &= ~self._hopeless()
        self._forecast()
        return not self.unfinished.any()

    def should_switch(self) -> bool:
        together, accuracy = self._together, self._context.accuracy
        if self.leaves or not self._singly or not together.stream.done:
            return False
        epsilon = accuracy.epsilon / (1 if accuracy.relative else self.block.ceiling.mean())
        if len(together.groups) and together.moments.count[0] < GROUP_DRAWS / epsilon:
            return False
        return bool(np.argmin(self._plans()) == 0)

    def switch(self) -> "Leaves":
        from lpshap.methods.leaves import Leaves

        players = np.flatnonzero(self.unfinished)
        self.leaves = Leaves(self.block, players, self.estimate, self._context, self._delta)
        return self.leaves

    def finish(self) -> None:
        context, together = self._context, self._together
        context.counts["permutations"] += 2 * together.stream.done * together.draws
        if self.leaves:
            context.counts["single_samples"] += int(self.leaves.moments.count.sum())
        if together.stream.done and (hopeless := np.flatnonzero(self._hopeless())).size:
            context.warnings.append(
                f"{len(hopeless)} values in {self.block.name} cannot be told from 0, so no relative "
                "accuracy can be proven for them. Ask for an absolute one, with --abs-epsilon."
            )
        balance(self.estimate, self._total, context.accuracy)

    def _hopeless(self) -> Bools:
        lower, upper, accuracy = self.estimate.lower, self.estimate.upper, self._context.accuracy
        around_zero = self.estimate.open & (lower <= 0) & (upper >= 0) & accuracy.relative
        if not around_zero.any():
            return around_zero
        width = self.block.ceiling - self.block.floor
        largest = np.where(np.isfinite(width), width, 10 * np.abs(self.estimate.value).max())
        return around_zero & (upper - lower <= HOPELESS * accuracy.epsilon * largest)

    def _tolerances(self, phase: "Permutations | Leaves") -> Floats:
        """For each variable of the phase, the error it may end with; infinite if it is finished."""
        accuracy, tolerance = self._context.accuracy, np.full(len(phase.moments.count), np.inf)
        size = np.abs(np.clip(self.estimate.value, self.estimate.lower, self.estimate.upper))
        size = np.maximum(size, HOPELESS * size.max() * (self.estimate.lower <= 0))
        each = np.where(self.unfinished, accuracy.tolerance(size, size), np.inf)
        tolerance[phase.variable] = each[phase.players]
        return tolerance

    def _forecast(self) -> None:
        phase = self.leaves or self._together
        tolerance, count = self._tolerances(phase), phase.moments.count
        wanted = np.isfinite(tolerance)
        self._needed = np.maximum(phase.moments.forecast(tolerance, phase.delta), 1.2 * count)[wanted]
        if self.leaves:
            from lpshap.methods.leaves import CHUNK_SECONDS, DRAWS

            self.remaining = CHUNK_SECONDS / DRAWS * (self._needed - count[wanted]).sum()
        else:
            plans = self._plans()
            self.remaining = plans.min() if self._singly else plans[-1]

    def _plans(self) -> Floats:
        """Rough seconds left if permutations finish the easiest 0, 1, 2, ... and the rest go singly."""
        together, needed = self._together, np.sort(self._needed)
        more = np.append(0, needed - together.moments.count[0]) / together.draws
        if not self._singly:
            return more * together.stream.cost
        from lpshap.methods.leaves import CHUNK_SECONDS, DRAWS, FEWER_DRAWS

        singly = CHUNK_SECONDS * (1.2 + needed * FEWER_DRAWS / DRAWS)
        return more * together.stream.cost + np.append(np.cumsum(singly[::-1])[::-1], 0)


def _plant(samplers: list[_Sampler], context: Context) -> None:
    """Start single sampling in these blocks, with the trees of all their open agents."""
    if not samplers or context.executor.stopped:
        return
    tasks = [sampler.switch().tree_tasks() for sampler in samplers]
    sums = iter(context.executor.run([task for own in tasks for task in own]))
    for sampler, own in zip(samplers, tasks, strict=True):
        trees = [tree for tree in (next(sums) for _ in own) if tree is not None]
        if sampler.leaves and len(trees) == len(own):
            sampler.leaves.plant(trees)
            sampler.unfinished &= sampler.estimate.open


def _long_run(seconds: float, active: list[_Sampler], context: Context) -> str:
    slowest = max(active, key=lambda sampler: sampler.remaining)
    advice = "A larger epsilon, or --time-limit, gives wider intervals sooner."
    if context.accuracy.relative:
        least = np.abs(slowest.estimate.value[slowest.unfinished]).min()
        advice = (
            f"A relative guarantee is slowest for small values, here down to about {least:.2g}: "
            f"consider --abs-epsilon. {advice}"
        )
    return f"This run will be long: about {duration(seconds)} of one core. {advice}"
