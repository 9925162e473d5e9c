"""How an lpshap command scales over ranks.

    python mpi_scripts/scaling measure --ranks 1 2 4 8 -- solve game.csv --epsilon 0.005
    python mpi_scripts/scaling project -- solve game.csv --epsilon 0.005

`measure` times real runs. `project` needs no cluster: it runs the command on one core, times every
chunk, and replays the run on simulated ranks through lpshap's own dispatcher.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="scaling", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    modes = parser.add_subparsers(required=True)
    real = modes.add_parser("measure", help="time real runs, with one thread a rank")
    real.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    real.add_argument("--launcher", default="mpirun", help="it is given -n RANKS")
    real.set_defaults(run=measure)
    model = modes.add_parser("project", help="project from a run on one core")
    model.add_argument("--ranks", type=int, nargs="+", default=[64, 256, 1024])
    model.add_argument(
        "--core-hours",
        type=float,
        nargs="*",
        default=[1, 100],
        help="also project runs of these lengths, with more of the same chunks",
    )
    model.add_argument("--latency", type=float, default=1e-5, help="of the network, in seconds")
    model.add_argument("--bandwidth", type=float, default=1e9, help="in bytes a second")
    model.set_defaults(run=project)
    for mode in real, model:
        mode.add_argument("command", nargs="+", help="lpshap's arguments, after --")
    args = parser.parse_args()
    args.run(args)


def measure(args: argparse.Namespace) -> None:
    def run(ranks: int, *more: str) -> tuple[float, list]:
        with tempfile.TemporaryDirectory(dir=".") as folder:  # which every node can reach
            output = Path(folder, "result.json")
            launcher = [*shlex.split(args.launcher), "-n", str(ranks)]
            lpshap = [sys.executable, "-m", "lpshap", *args.command, "--jobs", "1", *more]
            started = time.perf_counter()
            done = subprocess.run([*launcher, *lpshap, "-o", output], capture_output=True)
            if done.returncode:
                sys.exit(done.stderr.decode())
            return time.perf_counter() - started, json.loads(output.read_text())["agents"]

    run(1, "--time-limit", "5")  # fills the compile cache
    print("Measured, whole process.\nranks   seconds  efficiency  same values")
    first = None
    for ranks in args.ranks:
        seconds, values = run(ranks)
        core_seconds, expected = first = first or (seconds * ranks, values)
        efficiency, same = core_seconds / (seconds * ranks), "yes" if values == expected else "NO"
        print(f"{ranks:5} {seconds:9.1f} {efficiency:11.0%}  {same}", flush=True)


def project(args: argparse.Namespace) -> None:
    from recording import record
    from simulation import FREE, Machine, simulate

    run = record(args.command)
    machine = Machine(run.costs, args.latency, args.bandwidth)
    chunks = [seconds for call in run.calls for task in call.seconds for seconds in task]
    largest = max(sum(task.size for task in call.tasks) for call in run.calls)
    print(
        f"Measured on one core: {len(run.calls)} calls of up to {largest:,} numbers; "
        f"{len(chunks):,} chunks, {sum(chunks):.1f} s in all, the longest {max(chunks):.3f} s; "
        f"{run.serial:.1f} s outside chunks, which every rank repeats; "
        f"{run.costs.message * 1e6:.0f} microseconds for a request while rank 0 runs a chunk.\n"
        f"Assumed: latency {args.latency:g} s, {args.bandwidth:g} bytes a second, equal cores, "
        "no time to launch.\n\n"
        "PROJECTION, not a measurement. Efficiency of the whole run, of its parallel calls, and\n"
        "as far as rank 0 and the messages alone limit it.\n"
        "core-hours  ranks   seconds  whole run  calls  rank 0  MB on rank 0"
    )
    for calls in [run.calls, *(run.stretched(3600 * hours) for hours in args.core_hours)]:
        work = sum(call.work for call in calls)
        for ranks in args.ranks:
            outcomes = [simulate(call, ranks, machine) for call in calls]
            seconds = sum(outcome.seconds for outcome in outcomes)
            ideal = sum(simulate(call, ranks, FREE).seconds for call in calls)
            whole = run.serial + seconds
            print(
                f"{(run.serial + work) / 3600:10.3f} {ranks:6} {whole:9.1f} "
                f"{(run.serial + work) / (ranks * whole):10.0%} {work / (ranks * seconds):6.0%} "
                f"{min(ideal / seconds, 1):7.0%} "
                f"{sum(outcome.root_bytes for outcome in outcomes) / 1e6:13.1f}",
                flush=True,
            )


main()
