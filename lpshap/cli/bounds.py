"""lpshap bounds"""

import argparse
from typing import Any

from lpshap.cli import options, steps

HELP = "give every Shapley value an interval that is certain, without sampling"
USAGE = "GAME [-o OUT]"


def add_options(parser: argparse.ArgumentParser) -> None:
    options.add_output_options(parser, ".json, .csv, .html, .xlsx or .txt")
    options.add_budget_option(parser)
    add = options.add_run_options(parser, ("tree", "neighbours")).add_argument
    add(
        "--max-neighbours",
        type=options.whole(0),
        default=19,
        metavar="N",
        help="with --method neighbours, agents with more get the simple bounds (default: 19)",
    )
    options.add_game_options(parser)


def run(args: argparse.Namespace, comm: Any) -> int:
    return steps.run_values("bounds", args, comm)
