"""The staff list, and capacities."""

import pytest

from lpshap.io.read import read

GAME = "agent,good,value\na,p,1\nb,p,1\nb,q,2\n"


def test_staff_without_papers_stay_with_their_facts(file):
    text = "Personale\nMatricola;Cognome;Nome;Dipartimento;FTE;Capacità;Ruolo\n"
    text += "a;Alfa;Ann;X;0,5;1;PO\nb;Beta;Bo;X;1;;RU\nc;Gamma;Cy;Y;1;0;RU\n"
    game = read(file(GAME), agents=file(text, "staff.csv"), capacity=3)
    assert game.capacities == {"a": 1, "b": 3, "c": 0}
    assert game.agent_attribute("name")["c"] == "Gamma, Cy"
    assert game.agent_attribute("group") == {"a": "X", "b": "X", "c": "Y"}
    assert game.agent_attribute("fte")["a"] == "0.5"
    assert game.agent_attribute("ruolo")["a"] == "PO"
    assert "Capacity: their own for 2 agents; 3, from -k, for the other 1." in game.notes


def test_outsiders_are_listed_or_left_out(file, refusal):
    path, staff = file(GAME + "x,r,\n"), file("agent\na\nB\n", "staff.csv")
    message = refusal(path, agents=staff)
    assert "row 3: 'b' is not on the staff list, which has 'B'" in message
    assert "row 5: 'x'" in message
    assert "--outsiders drop" in message
    game = read(path, agents=staff, outsiders="drop")
    assert (game.agents, game.pairs) == (("B", "a"), (("a", "p"),))
    assert "'B' and 'b'" in game.warnings[0]


@pytest.mark.parametrize(
    "ids", [("Nicolo", "Nicolò"), ("ALFA", "alfa"), ("007", "7"), ("12", "12.0")]
)
def test_ids_that_look_alike_stay_apart_with_a_warning(file, ids):
    game = read(file("agent,good,value\n{},p,1\n{},p,1\n".format(*ids)))
    assert game.agents == ids
    assert "{!r} and {!r}".format(*ids) in game.warnings[0]


@pytest.mark.parametrize("other", ["PHYSICS", "Physics."])
def test_groups_that_look_alike_get_a_warning(file, other):
    game = read(file(GAME), agents=file(f"agent,group\na,Physics\nb,{other}\n", "staff.csv"))
    assert "These groups differ only" in game.warnings[0]


def test_a_plain_list_and_a_title_that_looks_like_a_header(file):
    staff = file("Author:,Research office\nagent,group\na,X\nb,X\nc,X\n", "staff.csv")
    for agents in (staff, ["a", "b", "c"]):
        assert read(file(GAME), agents=agents).agents == ("a", "b", "c")


def test_a_list_of_names_with_commas(file):
    path = file("author;paper;score\nAlfa, A.;p;1\n")
    staff = file("Researcher\nAlfa, A.\nBeta, B.\n", "staff.csv")
    assert read(path, agents=staff).agents == ("Alfa, A.", "Beta, B.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("agent,capacity\na,1.5\nb,1\n", "row 2: the capacity '1.5' is not a whole number"),
        ("agent,capacity\na,1\nb,-1\n", "row 3: the capacity '-1' is negative"),
        ("agent,capacity\na,1e30\nb,1\n", "row 2"),
        (
            "agent,capacity\na,1\nb,1\na,2\n",
            "row 4: 'a' has the capacity '2' here but '1' in row 2",
        ),
        ("agent,group\na,X\nb,X\na,Y\n", "--column group="),
        ("agent,fte\na,half\nb,1\n", "row 2: the FTE 'half'"),
        ("agent,group\na,X\nb,X\n,Y\n", "row 4: the agent is blank"),
        ("agent,group\na,X\nb,X\nTotal,\n", "row 4: 'Total'"),
        ("agent,fte\na,1\nb,1\nTotale,2\n", "row 4: 'Totale'"),
        ("agent\na\nb\n---\n", "row 4: '---'"),
        ("a\nb\n", "no agent column"),
    ],
)
def test_bad_staff_lists(file, refusal, text, words):
    assert words in refusal(file(GAME), agents=file(text, "staff.csv"))


def test_neither_the_option_nor_the_column_is_ignored_silently(file):
    path = file("agent,good,value,capacity\na,p,1,1\nb,p,1,2.0\n")
    own = read(path, capacity=3)
    assert own.capacities == {"a": 1, "b": 2}
    assert "-k 3 has no effect" in own.warnings[0]
    assert read(path, capacity=3, columns={"capacity": None}).capacities == {"a": 3, "b": 3}
    overlaid = read(path, agents=file("agent,capacity\na,4\nb,\n", "staff.csv"))
    assert overlaid.capacities == {"a": 4, "b": 2}
    assert "differ on the capacity of 'a'" in overlaid.warnings[0]


def test_the_scenario_knows_which_capacities_were_given(file):
    assert not read(file(GAME))._capacity_given
    assert read(file(GAME), capacity=2)._capacity_given
    partly = read(file(GAME), agents=file("agent,capacity\na,4\nb,\n", "staff.csv"))
    assert partly._default_capacity == {"b"}
