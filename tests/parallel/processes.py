"""Starting real processes, under mpirun or not, so that none outlives its test."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MPIRUN = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
needs_mpi = pytest.mark.skipif(
    MPIRUN is None or find_spec("mpi4py") is None, reason="needs mpirun and mpi4py"
)
PATIENCE = 180


def python(*arguments, ranks=None):
    launcher = [MPIRUN, "-n", ranks] if ranks else []
    return [str(word) for word in (*launcher, sys.executable, *arguments)]


@contextmanager
def started(command, cwd=None, **variables):
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    variables = {name: str(value) for name, value in variables.items()}
    with subprocess.Popen(
        command,
        cwd=cwd,
        env={**os.environ, "PATH": search, "PYTHONPATH": str(ROOT), **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell cannot trap a signal that it inherits as ignored, as a background job does.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill(process)


def kill(process):
    """`kill -9` a process and all below it: mpirun puts each rank in a session of its own."""
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True)
    pairs = [tuple(map(int, line.split())) for line in listing.stdout.splitlines()]
    family = [process.pid]
    for member in family:
        family += [child for child, parent in pairs if parent == member]
    for member in reversed(family):
        with suppress(ProcessLookupError):
            os.kill(member, signal.SIGKILL)


def finished(process):
    output, errors = process.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def run(command, cwd=None, **variables):
    with started(command, cwd, **variables) as process:
        return finished(process)


def wait_until(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, finished(process)
        assert time.monotonic() < deadline
        time.sleep(0.01)
