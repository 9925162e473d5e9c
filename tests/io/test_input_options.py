import argparse
import inspect

import pytest

from lpshap.cli.input_options import add_input_options, scenario_from
from lpshap.examples import example
from lpshap.io.read import read


def parse(*words):
    parser = argparse.ArgumentParser()
    add_input_options(parser)
    return parser.parse_args(list(map(str, words)))


def test_each_keyword_of_read_is_an_option():
    assert {*vars(parse("x")), "source"} == {*inspect.signature(read).parameters, "game"}


def test_the_word_example_gives_way_to_a_file(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert scenario_from(parse("example")) == example()
    assert set(scenario_from(parse("example", "-k", 1)).capacities.values()) == {1}
    file("agent,good,value\na,p,1\n", "example")
    assert scenario_from(parse("example")).agents == ("a",)


@pytest.mark.parametrize("mapping", ["A=1,B=0.5", "A=1; B=0,5"])
def test_options_reach_the_reader(file, mapping):
    path = file("chi,paper,esito,capacity\na,p,A,1\na,q,B,1\na,r,,1\n")
    columns = ["--column", "agent=chi", "--column", "value=esito", "--column", "capacity="]
    game = scenario_from(parse(path, *columns, "--score-map", mapping, "--missing-score", 0))
    assert (game.values, game.capacities) == ({"p": 1, "q": 0.5, "r": 0}, {"a": 2})


@pytest.mark.parametrize(
    "words", [("--column", "x"), ("--score-map", "A=0,5"), ("--bands", "9=1,9=2")]
)
def test_malformed_options_are_usage_errors(words, capsys):
    with pytest.raises(SystemExit):
        parse("x", *words)
    assert "expected" in capsys.readouterr().err
