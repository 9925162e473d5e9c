"""Tasks whose sums depend on the order of addition, unless it is done with care."""

import math
import time

import numpy as np

from lpshap.parallel.task import Task


def term(seed, chunk, size):
    random = np.random.default_rng([seed, chunk])
    return random.normal(size=size) * 10.0 ** random.integers(-8, 8, size)


def task(seed, chunks, size=3, *, seconds=0.0, before=lambda chunk: None, cost=1.0):
    def run(chunk):
        before(chunk)
        if seconds:
            time.sleep(seconds)
        return term(seed, chunk, size)

    return Task(f"toy {seed}", chunks, size, run, cost)


def true_sum(seed, chunks, size=3):
    terms = [term(seed, chunk, size) for chunk in range(chunks)]
    return np.array([math.fsum(one[entry] for one in terms) for entry in range(size)])


def bits(sums):
    return [None if one is None else one.tobytes() for one in sums]
