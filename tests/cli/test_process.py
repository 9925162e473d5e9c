"""What only a real process shows."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

LPSHAP = [sys.executable, "-m", "lpshap"]


def modules_after(*arguments):
    code = "import sys; from lpshap.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_help_and_a_plain_solve_load_nothing_needless(tmp_path):
    needless = {"pyomo", "pulp", "networkx", "jinja2", "pandas", "mpi4py", "rich", "xlsxwriter"}
    assert not modules_after("solve", "--help") & (needless | {"numpy"})
    loaded = modules_after("solve", "example", "-o", str(tmp_path / "a.json"))
    assert not loaded & (needless | {"lpshap.analysis"})


@pytest.mark.parametrize("arguments", [["generate"], ["allocate", "example"], ["--help"]])
def test_a_closed_pipe_is_not_an_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*LPSHAP, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_output_that_lacks_a_letter_spells_it_out():
    done = subprocess.run(
        [*LPSHAP, "allocate", "-"],
        input="agent,good,value\n李,p,1\n".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (done.returncode, b"\\u674e" in done.stdout) == (0, True)


def test_under_mpirun_one_rank_reads_standard_input_and_prints(cli):
    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent)
    if mpirun is None:
        pytest.skip("no mpirun beside this Python")
    done = subprocess.run(
        [mpirun, "-n", "2", *LPSHAP, "solve", "-", "--format", "json", "-o", "a.csv"],
        input=Path("game.csv").read_text(),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stderr.count("wrote a.csv")) == (0, 1), done.stderr
    assert json.loads(done.stdout)["total"] == 45
