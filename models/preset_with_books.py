"""A preset with one more rule: REF 2021, in which books are double-weighted.

    lpshap solve models/papers.csv --agents models/staff.csv --model models/preset_with_books.py

Each group of the staff list is a unit, whose total follows its FTEs. A book scores twice and fills
two places.
"""

from lpshap.rules import DoubleWeighted, Preset


def lpshap_rules(scenario):
    return [Preset("ref-2021"), DoubleWeighted({"type": "book"})]
