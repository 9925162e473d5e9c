"""How close the values must be."""

from dataclasses import dataclass

import numpy as np

from lpshap.arrays import Bools, Floats


@dataclass(frozen=True)
class Accuracy:
    """Every value within `epsilon` of the truth, except with probability `delta`."""

    epsilon: float
    relative: bool
    delta: float

    def tolerance(self, lower: Floats, upper: Floats) -> Floats:
        """The error that is allowed wherever in these intervals the truth lies."""
        if not self.relative:
            return np.full(len(lower), self.epsilon)
        return self.epsilon * np.maximum(0, np.maximum(lower, -upper))

    def met(self, value: Floats, lower: Floats, upper: Floats) -> Bools:
        error = np.maximum(value - lower, upper - value)
        return error <= self.tolerance(lower, upper) * (1 + 1e-9)

    def allowed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value that meets the accuracy; they cross if none does."""
        tolerance = self.tolerance(lower, upper)
        return np.maximum(lower, upper - tolerance), np.minimum(upper, lower + tolerance)
