"""The decorator of every compiled function."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any] | None = None, *, inline: bool = False) -> Any:
    """Compile on first call, without the GIL, and keep the machine code for later runs."""
    decorate = numba.njit(
        nogil=True, cache=True, error_model="numpy", inline="always" if inline else "never"
    )
    return decorate if function is None else decorate(function)
