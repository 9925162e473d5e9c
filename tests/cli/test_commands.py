import csv
import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import lpshap
from tests.analysis.small_games import all_worths


def test_version_and_help(cli):
    assert cli("--version").out == f"lpshap {lpshap.__version__}\n"
    for command in ("solve", "bounds", "allocate", "inspect", "explain", "export"):
        assert {"--preset", "--agents"} < set(cli(f"{command} --help").out.split())


def test_allocate(cli):
    assert "Total: 45 Capacity used: 6 of 6" in cli("allocate game.csv -o a.json -o a.xlsx").words
    rows = json.loads(Path("a.json").read_text())["assignments"]
    assert sum(row["value"] for row in rows) == 45
    assert len(cli("allocate game.csv -k 1 --format csv").out.splitlines()) == 4


def test_a_presets_total_shows_beside_the_capacity(cli):
    for command in ("allocate", "solve"):
        words = cli(f"{command} game.csv --preset vqr-2020-2024").words
        assert "of 12 places (58%); the rules allow at most 7" in words
        assert "Rules: preset vqr-2020-2024" in words


def test_a_saved_allocation_keeps_the_warnings(cli):
    cli("allocate game.csv --preset ref-2021 -o a.txt")
    assert "everyone counts as 1 FTE" in " ".join(Path("a.txt").read_text().split())


def test_allocate_names_who_is_below_the_minimum(cli):
    assert "minimum" not in cli("allocate game.csv --preset vqr-2020-2024").err
    Path("idle.csv").write_text("agent,good,value\na,p,1\nb,,\n")
    err = cli("allocate idle.csv --preset vqr-2020-2024").err
    assert "1 agent with fewer goods than the minimum ('b')" in err


def test_inspect(cli):
    assert "3 agents" in cli("inspect game.csv").words


def test_explain(cli):
    words = cli("explain game.csv R3 --budget 45").words
    for part in ("alone: 18,", "contribution: 15,", "Value: 16, exactly", "Amount: 16.00"):
        assert part in words
    assert "at least 15: - p7, worth 8 - p6, worth 7" in words
    assert "too: - p2, worth 10: with r1, r2" in words
    assert "p17, worth" not in (words := cli("explain example math3").words).split("Never")[0]
    assert "p17 (Shuffling a very small deck), worth 0.4: this agent always has enough" in words


def test_explain_promises_less_under_rules(cli):
    words = cli("explain game.csv r3 --preset vqr-2020-2024 --unit-column=").words
    assert "the rules decide" in words
    assert "at least" not in words.split("Not shared")[1]


def test_explain_suggests_an_agent(cli):
    assert "Did you mean 'math1'" in cli("explain example mat1", 2).err


def test_export_in_both_orders(cli):
    cli("generate --agents 5 --seed 3 -o five.csv")
    worths = all_worths(lpshap.read("five.csv")._game)
    by_size = [sum(1 << n for n in some) for k in range(6) for some in combinations(range(5), k)]
    for options, expected in [
        ("", worths[by_size][1:]),
        ("--empty", worths[by_size]),
        ("--order binary", worths[1:]),
        ("--order binary --empty", worths),
    ]:
        found = list(map(float, cli(f"export five.csv {options}").out.split()))
        assert found == pytest.approx(expected.tolist())


def test_export_formats(cli):
    assert "r1, r2, r3" in cli("export game.csv -o a.npz -o a.json -o a.csv").err
    worths = [17, 17, 18, 30, 32, 32, 45]
    assert json.loads(Path("a.json").read_text())["worths"] == worths
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert rows[4] == {"r1": "1", "r2": "0", "r3": "1", "worth": "32.0"}
    with np.load("a.npz") as stored:
        assert (stored["values"].tolist(), stored["n_players"]) == ([0, *worths], 3)
        assert stored["coalitions"][5].tolist() == [True, False, True]


def test_export_refuses_a_large_game(cli):
    cli("generate --agents 21 -o large.csv")
    assert "at most 20 agents" in cli("export large.csv", 2).err


def test_generate_follows_its_seed(cli):
    first, again, other = (cli(f"generate --agents 30 --seed {seed}").out for seed in (1, 1, 2))
    assert first == again != other
    assert len({row["agent"] for row in csv.DictReader(first.splitlines())}) == 30


@pytest.mark.parametrize("options", ["", "--preset ref-2021 --per head", "--value group-shapley"])
def test_a_report_from_json_is_the_report_of_the_run(cli, options):
    cli(f"solve game.csv -o a.json -o direct.html {options}")
    assert "wrote a.html" in cli("report a.json").err
    assert Path("a.html").read_bytes() == Path("direct.html").read_bytes()
    assert "Budget: 10.00" in cli("report a.json --format text --budget 10").words
