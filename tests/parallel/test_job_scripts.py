"""The job scripts, with stand-ins for the scheduler's commands and for the launched run."""

import signal

import pytest

from tests.parallel.processes import ROOT, finished, started, wait_until

STAND_INS = {
    "launch": """
        trap 'sleep 0.1; exit 3' USR1
        sleep 0.1; printf "%s " "$@" > launched
        [ -n "${STATUS:-}" ] && exit $STATUS
        while true; do sleep 0.02; done
    """,
    "scontrol": 'echo "$@" > queued',
    "qsub": 'echo "$RESTARTS_LEFT $CHECKPOINT $ARGUMENTS" > queued',
}


@pytest.fixture
def job(tmp_path):
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{text}\n")
        (tmp_path / name).chmod(0o755)

    def run(script, *arguments, send=None, **variables):
        """The exit status, what was launched, and what was put in the queue."""
        launched, queued = tmp_path / "launched", tmp_path / "queued"
        command = ["sh", "-c", 'PATH=$PWD:$PATH exec "$@"', "sh", ROOT / "mpi_scripts" / script]
        setting = {"LAUNCHER": "launch", "SLURM_JOB_ID": 7, "PBS_JOBID": "7.head", **variables}
        with started(
            [*command, *arguments], tmp_path, PBS_O_WORKDIR=tmp_path, **setting
        ) as process:
            if send:
                wait_until(launched.exists, process)
                process.send_signal(send)
            status = finished(process).returncode
        return status, launched.read_text().strip(), queued.exists() and queued.read_text().strip()

    return run


LAUNCHED = "lpshap solve game.csv --checkpoint lpshap-7.ckpt"


@pytest.mark.parametrize(
    ("setting", "status", "queued"),
    [
        ({"send": signal.SIGUSR1}, 0, "requeue 7"),
        ({"send": signal.SIGUSR1, "SLURM_RESTART_COUNT": 20}, 3, False),
        ({"STATUS": 0}, 0, False),
        ({"STATUS": 2}, 2, False),
        ({"STATUS": 3}, 3, False),
    ],
)
def test_slurm_requeues_only_after_the_warning(job, setting, status, queued):
    assert job("slurm.sbatch", "solve", "game.csv", **setting) == (status, LAUNCHED, queued)


@pytest.mark.parametrize(
    ("setting", "status", "queued"),
    [
        ({"RUN_SECONDS": 2}, 0, "19 lpshap-7.ckpt solve game.csv"),
        ({"send": signal.SIGUSR1, "RESTARTS_LEFT": 0}, 3, False),
        ({"send": signal.SIGTERM}, 3, False),
        ({"STATUS": 0}, 0, False),
        ({"STATUS": 2}, 2, False),
    ],
)
def test_pbs_resubmits_only_when_its_time_is_up(job, setting, status, queued):
    assert job("pbs.sh", ARGUMENTS="solve game.csv", **setting) == (status, LAUNCHED, queued)


@pytest.mark.parametrize("send", [signal.SIGINT, signal.SIGTERM])
def test_the_local_launcher_turns_a_signal_into_sigusr1(job, send):
    assert job("local.sh", "4", "solve", send=send) == (3, "-n 4 lpshap solve", False)
