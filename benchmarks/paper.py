"""The paper's experiments: its bounds and its two samplers, on each game as it is given."""

from pathlib import Path

import numpy as np

import lpshap
from benchmarks.games import Game, values_of
from benchmarks.timing import heading, row, timed

MOST_AGENTS = 2000
EPSILON = 0.3  # as in the paper's comparison of errors


def run(games: dict[str, Game], scratch: Path, seconds: float) -> None:
    chosen = [game for game in games.values() if len(game.scenario.agents) <= MOST_AGENTS]
    for method in ("fpras", "range"):  # compiles, so that no time below includes that
        lpshap.shapley(lpshap.example(), method=method, epsilon=0.9)
    heading("Game", "Algorithm 1: bounds meet", "Sum of lower", "Sum of upper", "Total", "Seconds")
    for game in chosen:
        options = {"method": "neighbours", "simplify": False, "time_limit": 10 * seconds}
        taken, result = timed(lambda g=game, o=options: lpshap.bounds(g.scenario, **o))
        row(
            game.name,
            f"{sum(each.status == 'exact' for each in result.agents)} of {len(result)}",
            f"{sum(each.lower for each in result.agents):.4f}",
            f"{sum(each.upper for each in result.agents):.4f}",
            f"{result.total:g}",
            _seconds(taken, result),
        )
    print(f"\nAt epsilon {EPSILON} and delta 0.01:\n")
    heading("Game", "Method", "Samples", "Skipped", "Mean error", "Worst error", "Seconds")
    for game in chosen:
        for method, unit in (("fpras", "permutations"), ("range", "single_samples")):
            options = {
                "method": method,
                "epsilon": EPSILON,
                "simplify": False,
                "time_limit": seconds,
            }
            taken, result = timed(lambda g=game, o=options: lpshap.shapley(g.scenario, **o))
            errors, counts = game.errors(values_of(result)), result.run.counts
            row(
                game.name,
                method,
                f"{counts.get(unit, 0):,}",
                f"{counts['skipped_share']:.1%}" if "skipped_share" in counts else "",
                f"{np.mean(errors):.3%}",
                f"{errors.max():.2%}",
                _seconds(taken, result),
            )


def _seconds(taken: float, result: lpshap.Result) -> str:
    return f"{taken:.2f}" + " (stopped)" * bool(result.run.stopped)
