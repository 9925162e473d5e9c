"""Opens the executor for one run."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from lpshap.arrays import Floats
from lpshap.parallel.task import Abandoned, Executor, Task


class _Threads:
    def __init__(self, pool: ThreadPoolExecutor, time_limit: float | None) -> None:
        self._pool = pool
        self._end = time.monotonic() + (np.inf if time_limit is None else time_limit)
        self.stopped: str | None = None

    def stopping(self) -> bool:
        return time.monotonic() >= self._end

    def run(
        self, tasks: Sequence[Task], report: Callable[[float], None] | None = None
    ) -> list[Floats | None]:
        def one(task: Task, chunk: int) -> Floats:
            if self.stopping():
                raise Abandoned
            return task.run(chunk)

        started = [[self._pool.submit(one, t, c) for c in range(t.chunks)] for t in tasks]
        sums: list[Floats | None] = []
        for task, futures in zip(tasks, started, strict=True):
            try:
                sums.append(sum((f.result() for f in futures), np.zeros(task.size)))
            except Abandoned:
                self.stopped = "time-limit"
                sums.append(None)
        return sums


@contextmanager
def open_executor(
    *,
    jobs: int | None = None,
    comm: Any = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    fingerprint: str = "",
    signals: bool = True,
) -> Iterator[Executor]:
    with ThreadPoolExecutor(jobs or os.cpu_count()) as pool:
        yield _Threads(pool, time_limit)
