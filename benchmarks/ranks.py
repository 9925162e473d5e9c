"""Two MPI ranks against one core, for HiGHS enumeration and for sampling.

    python benchmarks/ranks.py [--seconds 30]

Each run is lengthened until it takes that long on one core. Times are for the whole process, and
the target is a speed-up of 1.8 on an idle machine. For comparison, "two copies" is the speed-up of
two separate one-core runs side by side: the most that this machine gives.
"""

import argparse
import itertools
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

TARGET = 1.8
LPSHAP = [sys.executable, "-m", "lpshap"]
MPIRUN = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"


def enumerations(folder: Path) -> Iterator[list[str]]:
    """Ever larger games in which papers are scarce, so that no simplification splits them."""
    for agents in itertools.count(12):
        chance = random.Random(0)
        rows = ["agent,good,value"]
        for good in range(agents + agents // 2):
            value = chance.choice([1, 4, 7, 10])
            authors = {good % agents, (good + 1) % agents, chance.randrange(agents)}
            rows += [f"a{author},p{good},{value}" for author in sorted(authors)]
        game = folder / f"ring{agents}.csv"
        game.write_text("\n".join(rows) + "\n")
        yield [game.name, "--method", "enumerate", "--engine", "highs"]


def samplings(folder: Path) -> Iterator[list[str]]:
    """A generated university, ever more accurately."""
    subprocess.run(
        [*LPSHAP, "generate", "-o", "uni.csv"], cwd=folder, check=True, capture_output=True
    )
    for step in itertools.count():
        yield ["uni.csv", "--method", "sample", "--epsilon", f"{0.04 * 0.65**step:.2g}"]


def solve(folder: Path, options: list[str], ranks: int = 1, copies: int = 1) -> tuple[float, list]:
    """Seconds, and the agents' values."""
    launcher = [MPIRUN, "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, *LPSHAP, "solve", *options, "--jobs", "1", "-o"]
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    runs = [
        subprocess.Popen([*command, f"{copy}.json"], cwd=folder, **quiet) for copy in range(copies)
    ]
    for run in runs:
        errors = run.communicate()[1]
        if run.returncode:
            sys.exit(errors)
    return time.perf_counter() - started, json.loads((folder / "0.json").read_text())["agents"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30, help="the least on one core")
    least = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for series in enumerations(folder), samplings(folder):
            solve(folder, next(series))  # fills the compile cache
            for options in series:
                alone, values = solve(folder, options)
                if alone >= least:
                    break
            together, same = solve(folder, options, ranks=2)
            copies, _ = solve(folder, options, copies=2)
            speed_up = alone / together
            print(
                f"{' '.join(options)}: one core {alone:.1f} s, two ranks {together:.1f} s, "
                f"speed-up {speed_up:.2f} ({'met' if speed_up >= TARGET else 'MISSED'}; "
                f"two copies {2 * alone / copies:.2f}), "
                f"values {'equal' if same == values else 'DIFFER'}",
                flush=True,
            )


if __name__ == "__main__":
    main()
