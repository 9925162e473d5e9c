import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpshap.io.read import read


def table(*scores, header="value", mark=";"):
    rows = [("agent", "good", header), *(("a", f"p{n}", it) for n, it in enumerate(scores))]
    return io.StringIO("".join(mark.join(f'"{cell}"' for cell in row) + "\n" for row in rows))


def values(*args, **options):
    return list(read(*args, **options).values.values())


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0,7", "0.4", "1"], [0.7, 0.4, 1]),
        (["1.234,5", "1,234.5", "1 234,5", "1'234.5", "1.234.567"], [1234.5] * 4 + [1234567]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "0.700"], [1.234, 0.7]),
        (["1e-9", "1E+12", "-0"], [1e-9, 1e12, 0]),
        (["ECCELLENTE", "Elevato", "discreto", "Accettabile", "Limitato"], [1, 0.7, 0.4, 0.1, 0]),
        (["4*", "3 *", "2*", "1*", "U"], [4, 3, 2, 1, 0]),
    ],
)
def test_scores(cells, expected):
    assert values(table(*cells)) == expected


@pytest.mark.parametrize("cells", [["1.234"], ["1,234"], ["1.234", "0,5"], ["1,234", "0.5"]])
def test_a_number_with_two_readings_needs_the_mark(refusal, cells):
    assert "row 2: the score" in refusal(table(*cells))
    assert "could be 1.234 or 1234" in refusal(table(*cells))
    assert values(table(*cells), decimal=cells[0][1])[0] == 1.234
    assert values(table(*cells), decimal="," if "." in cells[0] else ".")[0] == 1234


def test_between_commas_a_point_is_decimal():
    assert values(table("1.234", mark=",")) == [1.234]


@pytest.mark.parametrize(
    "cell",
    ["-1", "\u22121", "nan", "inf", "1e999", "9" * 400, "70%", "1_0", "1,2,3", "NA", "", "\u0663"],
)
def test_what_is_no_score_names_its_row(refusal, cell):
    assert "row 3" in refusal(table("1", cell))


@pytest.mark.parametrize(
    "cells", [["Eccellente", "70"], ["4*", "Elevato"], ["Eccellente", "Buono"], ["A"]]
)
def test_mixed_or_unknown_classes_ask_for_a_mapping(refusal, cells):
    assert "--score-map" in refusal(table(*cells))


def test_a_mapping_of_ones_own(refusal):
    assert values(table("A", "b", "4*", "2"), score_map={"A": 1, "B": 0.5, "4*": 9, 2: 0}) == [
        1,
        0.5,
        9,
        0,
    ]
    assert values(table("A", "a"), score_map={"A": 1, "a": 2}) == [1, 2]
    assert "row 3: the score '3'" in refusal(table("A", "3"), score_map={"A": 1})
    assert "at least 0" in refusal(table("A"), score_map={"A": -1})


def test_missing_scores(file, refusal):
    path = file("agent,good,value\na,p,1\nb,p,\nb,q,\n")
    assert "--missing-score" in refusal(path)
    assert read(path, missing_score=0.1).values == {"p": 1, "q": 0.1}
    assert read(path, missing_score=0.1, pair_values=True).pair_values["b", "p"] == 0.1


def test_two_values_need_the_explicit_option(file, refusal):
    text = "agent,good,value\na,p,1\nb,p,2\n"
    assert "row 3: the good 'p' has two values: 2 here and 1 at" in refusal(file(text))
    assert read(file(text), pair_values=True).pair_values == {("a", "p"): 1, ("b", "p"): 2}
    assert "row 4" in refusal(file(text + "a,p,3\n"), pair_values=True)


@given(
    st.lists(
        st.tuples(st.integers(0, 6), st.integers(1, 2), st.integers(1, 3)), min_size=1, max_size=30
    )
)
def test_bands_rank_each_paper_once_within_its_year(papers):
    rows = [
        {"agent": author, "good": f"p{n}", "citations": cited, "year": year}
        for n, (cited, year, authors) in enumerate(papers)
        for author in range(authors)
    ]
    expected = {}
    for n, (cited, year, _) in enumerate(papers):
        peers = [other for other, when, _ in papers if when == year]
        less = 100 * sum(other < cited for other in peers)
        bands = [(90, 1), (70, 0.7), (50, 0.4), (20, 0.1), (0, 0)]
        expected[f"p{n}"] = next(score for edge, score in bands if less >= edge * len(peers))
    assert read(rows, citations="bands").values == expected


def test_bands_of_ones_own(refusal):
    shares = ["0,57", "0,569", "1"]
    assert values(table(*shares, header="percentile"), citations="percentile", bands={57: 5}) == [
        5,
        0,
        5,
    ]
    assert values(table("95", "1", header="percentile"), citations="percentile") == [1, 0]
    assert "--bands needs" in refusal(table("1"), bands={50: 1})
    assert "0 to 100" in refusal(table("1", header="citations"), citations="bands", bands={150: 1})
    assert "not whole" in refusal(table("1.234", header="citations", mark=","), citations="raw")
    assert "no score" in refusal(table("", header="citations"), citations="raw")
