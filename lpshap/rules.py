"""The ready rules, the presets, and the base class for rules of your own."""

from lpshap.model.builder import Builder
from lpshap.model.caps import Budget, GroupCap, TypeCap
from lpshap.model.draft import Draft
from lpshap.model.game_rules import DoubleWeighted, Forbidden, PairValues, UnitsApart
from lpshap.model.minimum import Minimum
from lpshap.model.presets import Preset
from lpshap.model.rule import Rule
from lpshap.model.total import Total

__all__ = [
    "Budget",
    "Builder",
    "DoubleWeighted",
    "Draft",
    "Forbidden",
    "GroupCap",
    "Minimum",
    "PairValues",
    "Preset",
    "Rule",
    "Total",
    "TypeCap",
    "UnitsApart",
]
