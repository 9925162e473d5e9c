"""Read a scenario from a clean CSV file."""

import csv
from typing import Any

from lpshap.scenario import Scenario


def read(
    source: Any, *, capacity: int | None = None, pair_values: bool = False, **_: Any
) -> Scenario:
    """Read `agent,good,value` rows."""
    with open(source, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    wants: dict[str, list[str]] = {row["agent"]: [] for row in rows}
    full = [row for row in rows if row["good"]]
    for row in full:
        wants[row["agent"]].append(row["good"])
    values = {
        (r["agent"], r["good"]) if pair_values else r["good"]: float(r["value"]) for r in full
    }
    own = {row["agent"]: int(row["capacity"]) for row in rows if row.get("capacity")}
    more = set(rows[0]) - {"agent", "good", "value", "capacity"}
    mine = more & {"group", "fte", "name"}
    return Scenario.from_mappings(
        wants,
        values,
        own or capacity,
        pair_values=pair_values,
        agent_attributes={n: {r["agent"]: r[n] for r in rows} for n in mine},
        pair_attributes={n: {(r["agent"], r["good"]): r[n] for r in full} for n in more - mine},
    )
