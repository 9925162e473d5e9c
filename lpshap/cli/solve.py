"""lpshap solve"""

import argparse
from typing import Any

from lpshap.cli import options, steps

HELP = "compute every agent's value, exactly or with a guarantee"
USAGE = "GAME [-o OUT]"


def add_options(parser: argparse.ArgumentParser) -> None:
    options.add_output_options(parser, ".json, .csv, .html, .xlsx or .txt")
    options.add_budget_option(parser)
    parser.add_argument(
        "--value",
        choices=("shapley", "banzhaf", "owen", "group-shapley"),
        default="shapley",
        help="owen and group-shapley need a group column (default: shapley)",
    )
    options.add_value_options(parser)
    options.add_game_options(parser)


def run(args: argparse.Namespace, comm: Any) -> int:
    return steps.run_values(args.value.replace("-", "_"), args, comm)
