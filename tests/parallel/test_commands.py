"""The `lpshap` command itself, in real processes."""

import json
import random
import signal
from pathlib import Path

import pytest

from lpshap.cli import main
from lpshap.parallel.plan import Plan
from tests.parallel.processes import (
    ROOT,
    finished,
    kill,
    needs_mpi,
    python,
    run,
    started,
    wait_until,
)  # fmt: skip

pytestmark = needs_mpi
HERE = Path(__file__).parent
SAMPLING = ["--method", "sample", "--epsilon", "0.03"]


def write_ring(path, agents):
    """Papers are scarce, so no simplification splits this game."""
    chance, rows = random.Random(0), []
    for good in range(agents + agents // 2):
        value = chance.choice([0.1, 0.4, 0.7, 1])
        authors = {good % agents, (good + 1) % agents, chance.randrange(agents)}
        rows += [f"a{author},p{good},{value}" for author in sorted(authors)]
    path.write_text("\n".join(["agent,good,value", *rows]))
    return path


def values(path):
    return {agent["agent"]: agent for agent in json.loads(path.read_text())["agents"]}


def solve(game, output, *options):
    assert main(["solve", str(game), *map(str, options), "-o", str(output)]) == 0
    return values(output)


@pytest.fixture(scope="module")
def game(tmp_path_factory):
    return write_ring(tmp_path_factory.mktemp("game") / "ring.csv", 60)


@pytest.fixture(scope="module")
def expected(game):
    return solve(game, game.with_suffix(".json"), *SAMPLING, "--jobs", 1)


def lpshap(*arguments, ranks=None):
    return python("-m", "lpshap", *arguments, ranks=ranks)


@pytest.mark.parametrize(
    "variables",
    [
        {"OMPI_COMM_WORLD_SIZE": 2, "OMPI_COMM_WORLD_RANK": 0},
        {"OMPI_COMM_WORLD_SIZE": 2, "OMPI_COMM_WORLD_RANK": 0, "PMIX_RANK": 0},
        {"SLURM_STEP_NUM_TASKS": 2, "SLURM_PROCID": 0},
    ],
)
def test_a_mismatched_launcher_is_caught(variables, tmp_path):
    done = run(lpshap("solve", "example", "-o", "out.csv"), tmp_path, **variables)
    assert done.returncode == 2
    assert done.stderr.count("The launcher does not match the MPI library") == 1
    assert not (tmp_path / "out.csv").exists()


def test_bad_input_is_reported_once(tmp_path):
    (tmp_path / "game.csv").write_text("agent,good,value\na,p,-1\n")
    done = run(lpshap("solve", "game.csv", ranks=3), tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("lpshap: error: ") == done.stderr.count("game.csv") == 1


def test_threads_ranks_and_row_order_change_no_value(game, expected, tmp_path):
    output = tmp_path / "out.json"
    assert any(agent["status"] == "sampled" for agent in expected.values())
    assert solve(game, output, *SAMPLING, "--jobs", 2) == expected
    header, *rows = game.read_text().splitlines()
    random.Random(1).shuffle(rows)
    (tmp_path / "shuffled.csv").write_text("\n".join([header, *rows]))
    assert solve(tmp_path / "shuffled.csv", output, *SAMPLING) == expected
    for ranks in 2, 3:
        output.unlink()
        done = run(lpshap("solve", game, *SAMPLING, "-o", output, ranks=ranks))
        assert (done.returncode, done.stderr.count("wrote")) == (0, 1), done.stderr
        assert values(output) == expected


def test_more_ranks_than_chunks(tmp_path):
    tiny = write_ring(tmp_path / "tiny.csv", 3)
    done = run(lpshap("solve", tiny, "-o", "ranks.json", ranks=4), tmp_path)
    assert done.returncode == 0, done.stderr
    assert values(tmp_path / "ranks.json") == solve(tiny, tmp_path / "alone.json")


def test_every_method_and_a_sub_communicator(game, tmp_path):
    small = write_ring(tmp_path / "small.csv", 7)
    done = run(python("-m", "mpi4py", HERE / "every_method.py", small, game, ranks=3))
    assert (done.returncode, done.stdout.count("agreed")) == (0, 3), done.stderr


def holds_a_partial_sum(checkpoint):
    if not checkpoint.exists():
        return False
    tasks = json.loads(checkpoint.read_bytes().split(b"\n")[1])["tasks"]
    return any(task["done"] != [[0, task["chunks"]]] for task in tasks)


def test_a_killed_run_resumes_on_another_number_of_ranks(game, expected, tmp_path):
    arguments = ["solve", game, *SAMPLING, "--checkpoint", "run.ckpt", "-o", "out.json"]
    held = python(HERE / "meddling.py", "hold", *arguments, ranks=2)
    with started(held, tmp_path, LPSHAP_CHECKPOINT_SECONDS=0.05) as process:
        wait_until(lambda: holds_a_partial_sum(tmp_path / "run.ckpt"), process)
        kill(process)
    assert not (tmp_path / "out.json").exists()
    done = run(lpshap(*arguments, ranks=3), tmp_path)
    assert done.returncode == 0, done.stderr
    assert values(tmp_path / "out.json") == expected


@pytest.mark.parametrize(("ranks", "number"), [(None, signal.SIGINT), (2, signal.SIGUSR1)])
def test_a_signal_gives_true_intervals_and_the_run_resumes(game, expected, tmp_path, ranks, number):
    options, output = [*SAMPLING, "--checkpoint", tmp_path / "run.ckpt"], tmp_path / "out.json"
    held = python(HERE / "meddling.py", "hold", "solve", game, *options, "-o", output, ranks=ranks)
    with started(held, tmp_path) as process:
        wait_until((tmp_path / "held").exists, process)
        process.send_signal(number)
        done = finished(process)
    assert done.returncode == 3, done.stderr
    for name, agent in values(output).items():
        assert agent["lower"] <= expected[name]["upper"]
        assert expected[name]["lower"] <= agent["upper"]
    assert (tmp_path / "run.ckpt").exists()
    assert solve(game, output, *options) == expected


def test_a_smaller_epsilon_reuses_the_samples(game, expected, tmp_path, monkeypatch):
    ran, run_chunk = [], Plan.run

    def noting(plan, position):
        index = plan.task_at(position)
        ran.append((plan.tasks[index].key, position - plan.span(index).start))
        return run_chunk(plan, position)

    def chunks_of(*options):
        ran.clear()
        return solve(game, tmp_path / "out.json", *options), set(ran)

    monkeypatch.setattr(Plan, "run", noting)
    checkpoint = ["--checkpoint", tmp_path / "run.ckpt"]
    _, fresh = chunks_of(*SAMPLING)
    _, rough = chunks_of("--method", "sample", "--epsilon", 0.08, *checkpoint)
    found, resumed = chunks_of(*SAMPLING, *checkpoint)
    assert found == expected
    assert resumed == fresh - rough != fresh


def test_the_checkpoint_of_another_game_is_refused(game, tmp_path, capsys):
    checkpoint = tmp_path / "run.ckpt"
    solve("example", tmp_path / "out.json", "--checkpoint", checkpoint)
    before = checkpoint.read_bytes()
    for other in [str(game)], ["example", "--preset", "vqr-2020-2024"]:
        assert main(["solve", *other, "--checkpoint", str(checkpoint)]) == 2
        assert "run.ckpt belongs to another game or model" in capsys.readouterr().err
    assert checkpoint.read_bytes() == before


@pytest.mark.parametrize("mishap", ["fail", "die"])
def test_a_failing_rank_ends_the_job(game, tmp_path, mishap):
    arguments = ["solve", game, *SAMPLING, "-o", "out.json"]
    done = run(python(HERE / "meddling.py", mishap, *arguments, ranks=2), tmp_path)
    assert done.returncode not in (0, 3)
    assert done.stderr.count("lpshap: error: The rule broke on one rank.") == (mishap == "fail")
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out.json").exists()


def test_without_a_launcher_mpi_is_never_loaded():
    program = "import sys, lpshap.cli; lpshap.cli.main(['solve', 'example']); print(*sys.modules)"
    done = run(python("-c", program))
    assert "lpshap.parallel.session" in done.stdout, done.stderr
    assert "mpi4py" not in done.stdout


def test_the_library_example(game):
    done = run(python("-m", "mpi4py", ROOT / "mpi_scripts" / "library.py", game, ranks=3))
    assert "capacity 1, on 2 of the ranks" in done.stdout, done.stderr
    assert "capacity 2, on 1 of the ranks" in done.stdout


def test_the_scaling_study_projects(game):
    options = ["--ranks", 2, 64, "--core-hours", 1, "--", "solve", game, *SAMPLING]
    done = run(python(ROOT / "mpi_scripts" / "scaling", "project", *options))
    assert "PROJECTION" in done.stdout, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()[-4:]]
    assert [row[1] for row in rows] == ["2", "64", "2", "64"]
    assert all(0 <= int(share.rstrip("%")) <= 100 for row in rows for share in row[3:6])
