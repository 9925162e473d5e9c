"""Runs users' code so that an exception names their file and line, without a traceback."""

import inspect
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from lpshap.errors import InputError, LpshapError, ModelError

_PACKAGE = Path(__file__).resolve().parents[1]


def source_file(function: Callable[..., object]) -> str | None:
    """The file that defines a function, unless that is one of lpshap's own."""
    function = inspect.unwrap(function.func if isinstance(function, partial) else function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    if code is None or Path(code.co_filename).resolve().is_relative_to(_PACKAGE):
        return None
    return str(code.co_filename)


@contextmanager
def showing_line(file: str | None) -> Iterator[None]:
    """Turn an exception that passed through `file` into an error that shows its last line there."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [
            each for each in traceback.extract_tb(error.__traceback__) if each.filename == file
        ]
        if not frames:
            raise
        cause = str(error) if isinstance(error, LpshapError) else f"{type(error).__name__}: {error}"
        raise ModelError(at_line(str(file), frames[-1].lineno, frames[-1].line, cause)) from error


@contextmanager
def blaming(rule: str, method: Callable[..., object]) -> Iterator[None]:
    """Make an error in a rule's method name the rule."""
    try:
        with showing_line(source_file(method)):
            yield
    except (InputError, ModelError) as error:
        raise type(error)(f"{rule}: {error}") from error.__cause__


def at_line(file: str, number: int | None, text: str | None, cause: str) -> str:
    place = f"{file}, line {number}" if number else file
    return f"{place}: {cause}" + (f"\n    {text.strip()}" if text else "")
