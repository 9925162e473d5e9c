"""The sampling of one block: what is unfinished, and which way of sampling finishes it soonest.

A block starts with permutations, which serve all its agents at once. Where single sampling is
allowed, the agents who are still open get trees once that looks cheaper, and then walks once more
permutations would cost more than they save. Costs are counted, never timed.
"""

from dataclasses import replace

import numpy as np

from lpshap.arrays import Bools, Floats, Ints
from lpshap.methods.balance import balance
from lpshap.methods.block import Block, Context, Estimate
from lpshap.methods.confidence import draws_needed
from lpshap.methods.leaves import FIRST_TREE_SECONDS, Leaves
from lpshap.methods.permutations import Permutations
from lpshap.methods.rounds import Stream

HOPELESS = 0.01  # an interval around 0 is given up at this times epsilon times the largest marginal
GROUP_DRAWS = 30  # over epsilon: the fewest permutation pairs, so that groups get intervals too
WALK_SECONDS_A_PAIR = 5e-8  # a guess before the trees: what walks cost, for each pair they replace


class Sampler:
    """Improves `estimate`. Its intervals fail with probability at most `delta`."""

    def __init__(
        self, block: Block, estimate: Estimate, context: Context, delta: float, singly: bool
    ) -> None:
        self.block, self.estimate, self._context = block, estimate, context
        self._singly, self._delta = singly, delta / 2 if singly else delta
        self._total = None if context.concept == "banzhaf" else block.total
        self._together = Permutations(block, estimate, context, self._delta)
        self._walking: Leaves | None = None
        self.leaves: Leaves | None = None
        self.unfinished: Bools = estimate.open

    def spent(self) -> float:
        streams = [self._together.stream, *(self.leaves.streams.values() if self.leaves else [])]
        return sum(stream.done * stream.cost for stream in streams)

    def remaining(self) -> float:
        """Rough seconds."""
        if self._walking:
            return float(self._walking.seconds(self.tolerances(self._walking)).sum())
        return float(self._plans().min() if self._singly else self._plans()[-1])

    def goals(self) -> list[tuple[Stream, int]]:
        """At least one more round; several, while the end is far off."""
        if self._walking:
            return self._walking.goals(self.tolerances(self._walking))
        stream = self._together.stream
        ahead = int(0.5 * self.remaining() / stream.cost) if stream.done and not self._singly else 0
        return [(stream, stream.done + max(1, min(ahead, 3 * stream.done)))]

    def review(self) -> bool:
        """Take in new samples, and say whether the block is finished."""
        estimate, accuracy = self.estimate, self._context.accuracy
        (self._walking or self._together).absorb()
        least, most = accuracy.allowed(estimate.lower, estimate.upper)
        enough, live = least <= most, ~self._hopeless()
        estimate.value[enough] = np.clip(estimate.value, least, most)[enough]
        self.unfinished = ~enough & live
        if not self.unfinished.any() and not balance(replace(estimate), self._total, accuracy):
            # There is no room to make the values add up. Narrower intervals give some.
            self.unfinished = ((least > estimate.lower) | (most < estimate.upper)) & live
            if self._walking and not self._walking.goals(self.tolerances(self._walking)):
                self._walking, self._singly = None, False
        return not self.unfinished.any()

    def trees_due(self) -> Ints:
        """Which of `leaves`' trees to grow now. None, for as long as permutations are cheaper."""
        if not self.unfinished.any() or self._walking or not self._permutations_are_spent():
            return np.zeros(0, int)
        if self.leaves is None:
            players = np.flatnonzero(self.unfinished)
            self.leaves = Leaves(self.block, players, self.estimate, self._context)
        return self.leaves.worth_growing(self.tolerances(self.leaves))

    def walk_if_due(self) -> None:
        if self._context.executor.stopped:  # the trees may not have been grown
            return
        if self.leaves and not self.leaves.streams and self._permutations_are_spent():
            self.leaves.start(np.isfinite(self.tolerances(self.leaves)), self._delta)
            self._walking = self.leaves
            if not self.leaves.streams:
                self._walking, self._singly = None, False

    def finish(self) -> None:
        context, together = self._context, self._together
        context.counts["permutations"] += 2 * together.stream.done * together.draws
        if self.leaves:
            context.counts["single_samples"] += int(self.leaves.moments.count.sum())
        if together.stream.done and (hopeless := self._hopeless().sum()):
            context.warnings.append(
                f"In {self.block.name}, {hopeless} of the values cannot be told from 0, so no "
                "relative accuracy can be proven. Ask for an absolute one, with --abs-epsilon."
            )
        balance(self.estimate, self._total, context.accuracy)

    def tolerances(self, phase: Permutations | Leaves) -> Floats:
        """For each of the phase's variables, the error it may end with; infinite if finished."""
        estimate, tolerance = self.estimate, np.full(len(phase.moments.count), np.inf)
        size = np.abs(np.clip(estimate.value, estimate.lower, estimate.upper))
        size = np.maximum(size, HOPELESS * size.max() * (estimate.lower <= 0))
        each = np.where(self.unfinished, self._context.accuracy.tolerance(size, size), np.inf)
        tolerance[phase.variable] = each[phase.players]
        return tolerance

    def _hopeless(self) -> Bools:
        lower, upper, accuracy = self.estimate.lower, self.estimate.upper, self._context.accuracy
        around_zero = self.estimate.open & (lower <= 0) & (upper >= 0) & accuracy.relative
        width = self.block.ceiling - self.block.floor
        spread = np.sqrt(self._together.moments.variance.max())  # all the values may be 0
        guess = 10 * max(np.abs(self.estimate.value).max(), spread)
        largest = np.where(np.isfinite(width), width, guess)
        return around_zero & (upper - lower <= HOPELESS * accuracy.epsilon * largest)

    def _permutations_are_spent(self) -> bool:
        together, accuracy = self._together, self._context.accuracy
        if not self._singly or not together.stream.done:
            return False
        epsilon = accuracy.epsilon / (1 if accuracy.relative else self.block.ceiling.mean())
        if len(together.groups) and together.moments.count[0] < GROUP_DRAWS / max(epsilon, 0.01):
            return False
        return bool(np.argmin(self._plans()) == 0)

    def _plans(self) -> Floats:
        """Rough seconds left, if permutations finish the easiest 0, 1, ... and walks the rest."""
        together, moments = self._together, self._together.moments
        tolerance, done = self.tolerances(together), moments.count[0]
        needed = draws_needed(moments.variance, moments.width, tolerance, together.delta)
        density = self.block.program.game.density  # lengthens both the searches and the trees
        singly = (2 * FIRST_TREE_SECONDS + WALK_SECONDS_A_PAIR * needed) * density**2
        if leaves := self.leaves:
            variable = together.variable[np.searchsorted(together.players, leaves.players)]
            singly[variable] = leaves.seconds(self.tolerances(leaves))[leaves.variable]
        wanted = np.flatnonzero(np.isfinite(tolerance))
        easiest = wanted[np.argsort(needed[wanted], kind="stable")]
        chunks = np.maximum(needed[easiest] - done, done / 5) / together.draws
        rest = np.cumsum(singly[easiest][::-1])[::-1]
        return np.append(0, chunks * together.stream.cost) + np.append(rest, 0)
