"""lpshap inspect"""

import argparse
from typing import Any

from lpshap.cli import options, steps, streams

HELP = "show how the game was read, and what the simplifications leave of it"
USAGE = "GAME"


def add_options(parser: argparse.ArgumentParser) -> None:
    options.add_game_options(parser)


def run(args: argparse.Namespace, comm: Any) -> int:
    steps.on_root(comm, lambda: _inspect(args))
    return 0


def _inspect(args: argparse.Namespace) -> None:
    from lpshap.results.display import printable
    from lpshap.solve.inspection import inspect_text

    model = steps.load_model(args, None)
    streams.warn(steps.model_warnings(model))
    lines = [f"Input: {note}" for note in model.scenario.notes]
    lines += inspect_text(model._program()).rstrip("\n").split("\n")
    streams.write("".join(f"{printable(line)}\n" for line in lines))
