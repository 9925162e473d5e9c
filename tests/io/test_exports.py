from pathlib import Path

import pytest

from lpshap.io.read import read

SAMPLES = Path(__file__).with_name("samples")


@pytest.mark.parametrize("name", ["scopus.csv", "wos.txt", "openalex.csv"])
def test_the_user_must_choose_how_citations_become_scores(refusal, name):
    assert "--citations raw, bands or percentile" in refusal(SAMPLES / name)


def test_scopus():
    game = read(SAMPLES / "scopus.csv", citations="raw")
    assert game.agent_attribute("name") == {
        "5700001": "Alfa, Ann",
        "5700002": "Bèta, Bo",
        "5700009": "Esterno, Ed",
    }
    assert game.values == {"2-s2.0-001": 1200, "2-s2.0-002": 3, "2-s2.0-003": 0}
    assert len(game.pairs) == 5
    assert game.good_attribute("title")["2-s2.0-001"] == "Bees, and how they vote"
    assert game.good_attribute("year")["2-s2.0-003"] == "2022"
    assert "Scopus export" in game.notes[0]
    assert "1 paper without authors" in game.warnings[0]


def test_an_export_leaves_outsiders_out_with_a_count(file, refusal):
    staff = file("Matricola,Scopus ID,Dipartimento\n1,5700001,X\n2,5700002,Y\n3,5700003,Y\n")
    game = read(SAMPLES / "scopus.csv", citations="raw", agents=staff)
    assert game.agents == ("5700001", "5700002", "5700003")
    assert any("Left out 1 author not on the staff list" in note for note in game.notes)
    strict = refusal(SAMPLES / "scopus.csv", citations="raw", agents=staff, outsiders="error")
    assert "row 3: '5700009'" in strict
    strangers = file("agent\nx\n")
    assert "No author" in refusal(SAMPLES / "scopus.csv", citations="raw", agents=strangers)


def test_an_export_takes_scores_by_doi(file):
    scores = file("DOI,score,panel\n10.1/A,0.7,x\n10.1/b,1,y\n")
    game = read(SAMPLES / "scopus.csv", scores=scores, missing_score=0.1)
    assert list(game.values.values()) == [0.7, 1, 0.1]
    assert list(game.good_attribute("panel").values()) == ["x", "y", ""]


def test_ids_with_another_separator_are_not_one_author(file, refusal):
    path = file('EID,Author(s) ID,Cited by\ne1,"571, 572",3\n')
    assert "row 2: '571, 572' is not one author's id" in refusal(path, citations="raw")
    assert read(path, citations="raw", author_separator=",").agents == ("571", "572")


def test_web_of_science(file):
    text = (SAMPLES / "wos.txt").read_text()
    game = read(file(text.encode("utf-16")), citations="raw")
    assert game.agents == ("Alfa, Ann", "Beta, Bo")
    assert game.values == {"WOS:001": 12, "WOS:002": 3, "WOS:003": 0}
    assert game.good_attribute("title")["WOS:001"] == '"Bees" and how they vote'
    assert "names are used" in game.warnings[0]
    assert read(file(text.replace("\tAF", "\tXX")), citations="raw").agents[0] == "Alfa, A"


def test_openalex(file):
    game = read(SAMPLES / "openalex.csv", citations="percentile")
    assert list(game.values.values()) == [1, 0.4, 0]
    assert list(game.agent_attribute("name").values()) == ["Ann Alfa", "Bo Bèta", "Ed Esterno"]
    short = read(SAMPLES / "openalex.csv", citations="raw", agents=file("agent\nA1\nA2\n"))
    assert short.agent_attribute("name") == {"A1": "Ann Alfa", "A2": "Bo Bèta"}
    assert list(short.values.values()) == [12, 3, 0]


def test_iris(file):
    people = ("autore: ID persona (CRIS)", "autore: Cognome", "autore: Nome")
    rows = [
        ("Handle", "Titolo", "DOI", "Autori", *people, "Punteggio"),
        ("11573/1", "Api", None, "Alfa, A.; Beta, B.", "rp001", "Alfa", "Ann", "Eccellente"),
        ("11573/1", "Api", None, "Alfa, A.; Beta, B.", "rp002", "Beta", "Bo", "Eccellente"),
        ("11573/2", "Muschio", "10.1/b", "Beta, B.", "rp002", "Beta", "Bo", "Discreto"),
    ]
    game = read(file({"item": rows}, "iris.xlsx"))
    assert game.agent_attribute("name") == {"rp001": "Alfa, Ann", "rp002": "Beta, Bo"}
    assert game.good_attribute("title") == {"11573/1": "Api", "11573/2": "Muschio"}
    assert game.values == {"11573/1": 1, "11573/2": 0.4}
    assert "IRIS export" in game.notes[0]
    assert game.warnings == ()
