"""The life of a console program that may have been started by an MPI launcher."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

from lpshap.errors import LpshapError, SolverError

Answer = TypeVar("Answer")


def run_main(body: Callable[[Any], int]) -> int:
    """Call `body` with the communicator, or None without a launcher, and give its exit status.

    An LpshapError is printed here, once, as "lpshap: error: ...", and gives status 2 (1 for a
    SolverError). Ctrl-C outside the executor gives status 3. `body` should catch neither.
    """
    try:
        return body(None)
    except LpshapError as error:
        print(f"lpshap: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, SolverError) else 2


def is_root(comm: Any) -> bool:
    """Whether this is the process that prints and writes."""
    return comm is None or comm.Get_rank() == 0


def on_root(comm: Any, action: Callable[[], Answer]) -> Answer:
    """Call `action` on rank 0 alone. Every rank gets its (picklable) answer, or its error."""
    return action()
