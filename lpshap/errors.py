"""The errors that lpshap raises. Each message is written for the user."""


class LpshapError(Exception):
    """The base of every error that lpshap raises on purpose."""


class InputError(LpshapError, ValueError):
    """A file, a table or an option cannot be used."""


class ModelError(LpshapError):
    """The rules do not define a game: a nonlinear term, an infeasible coalition and the like."""


class MethodError(LpshapError):
    """The method is not valid for this model, or cannot finish it."""


class SolverError(LpshapError):
    """A solver failed, or a cross-check of its answer did. No result is given."""
