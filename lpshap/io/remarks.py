"""Totals and footnotes under a table, which must not be taken for people without papers."""

import re

from lpshap.arrays import Bools
from lpshap.building.column import Column
from lpshap.building.log import Log, quote
from lpshap.io.table import Table

_REMARK = re.compile(
    r"^[#*\u00a9]|^//|: |\d{4}-\d\d-\d\d \d|^\(?\d+ (rows?|records?|righe)\b|^(\S+ ){7}"
    r"|^((grand |sub ?)?totale?|sum|somma|end|fine)$"
    r"|^(totale?|source|fonte|not[ae]s?|exported|generated|printed|report|end of|estratto|"
    r"esportato|aggiornato) ",
    re.IGNORECASE,
)


def check_no_remarks(table: Table, agent: Column, bare: Bools, log: Log) -> None:
    """`bare` marks the rows that name somebody and nothing that they wrote."""
    remarks = {text for text in agent.take(bare).used() if _REMARK.search(text)}
    if remarks:
        log.problems(
            bare & agent.where(remarks.__contains__),
            table.locate,
            lambda row: f"{quote(agent[row])} looks like a total or a remark; delete the row",
        )
