"""Divide the worth of an optimal allocation fairly, by the Shapley value.

The names in `__all__` are the whole public interface. Each is imported on first use, so that
`import lpshap` loads no solver, no compiler and no MPI.
"""

from importlib import import_module
from typing import Any

from lpshap._version import __version__

_HOMES = {
    "InputError": "lpshap.errors",
    "LpshapError": "lpshap.errors",
    "MethodError": "lpshap.errors",
    "ModelError": "lpshap.errors",
    "SolverError": "lpshap.errors",
    "Scenario": "lpshap.scenario",
    "Model": "lpshap.modelling",
    "Progress": "lpshap.progress",
    "Result": "lpshap.result",
    "read": "lpshap.io.read",
    "example": "lpshap.examples",
    "allocate": "lpshap.api",
    "banzhaf": "lpshap.api",
    "bounds": "lpshap.api",
    "group_shapley": "lpshap.api",
    "owen": "lpshap.api",
    "shapley": "lpshap.api",
}

__all__ = ["__version__", "rules", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "rules":
        return import_module("lpshap.rules")
    if name not in _HOMES:
        raise AttributeError(f"module 'lpshap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
