"""Clocks, and the tables that the suites print."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Process:
    seconds: float
    megabytes: float
    errors: str


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def python(*words: object, **variables: str) -> Process:
    """A whole Python process. It is started by a small one, whose peak memory it inherits."""
    starter = (
        "import json, resource, subprocess, sys, time\n"
        "start = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)\n"
        "peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss\n"
        "print(json.dumps([time.perf_counter() - start, peak / 1024]))"
    )
    command = [sys.executable, "-c", starter, sys.executable, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    if done.returncode:
        sys.exit(done.stderr)
    return Process(*json.loads(done.stdout), done.stderr)


def lpshap_process(scratch: Path, *words: object, **variables: str) -> tuple[Process, dict]:
    """A whole command, and the result that it wrote."""
    process = python("-m", "lpshap", *words, "-o", scratch / "result.json", **variables)
    return process, json.loads((scratch / "result.json").read_text())


def heading(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
