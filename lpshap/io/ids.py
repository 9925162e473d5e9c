"""Ids that a spreadsheet has damaged, and ids that may be two spellings of one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from lpshap.building.column import Column
from lpshap.building.log import Locator, Log, counted, quote
from lpshap.io.cells import fold

_DAMAGE = {
    r"\d(?:[.,]\d+)?E\+\d+": "is a number that a spreadsheet has rounded; store ids as text",
    r"#(?:N/[AD]|(?:REF|RIF|VALUE|VALORE|NUM|DIV/0|NULL)!|(?:NAME|NOME)\?)": (
        "is a spreadsheet's error code"
    ),
    r"[-?\u2013\u2014]+|[nN]/[aAdD]|[nN]\.[aAdD]\.": "stands for a missing id",
    r"[^\0\n]*\n[^\0]*": "runs over several lines; is a double quote not closed?",
}
_ANY_DAMAGE = re.compile("\0(" + "|".join(_DAMAGE) + ")(?=\0)")
_DOI_PREFIX = re.compile(r"^(https?://(dx\.)?doi\.org/|doi: ?)")
_NUMERAL = re.compile(r"0*(\d+)(?:\.0+)?")
_VARIABLE = re.compile(r"\0(?:0\d|https?:|doi:)|\.0+\0")


def check_ids(ids: Column, what: str, locate: Locator, log: Log) -> None:
    """Each of these would merge different people, or different papers, into one."""
    damaged = set(_ANY_DAMAGE.findall("\0" + "\0".join(ids.labels) + "\0"))

    def cause(row: int) -> str:
        why = next(why for form, why in _DAMAGE.items() if re.fullmatch(form, ids[row]))
        return f"the {what} {quote(ids[row])} {why}"

    if damaged:
        log.problems(ids.where(damaged.__contains__), locate, cause)


def likeness(text: str) -> str:
    """What is left of an id without case, accents, leading zeros or a DOI's address."""
    text = _DOI_PREFIX.sub("", fold(text))
    numeral = _NUMERAL.fullmatch(text)
    return numeral[1] if numeral else text


def lookalikes(ids: Sequence[str]) -> list[list[str]]:
    """The sets of distinct ids that have one likeness, sorted."""
    joined = "\0" + "\0".join(ids) + "\0"
    lower = joined.lower()
    if joined.isascii() and not _VARIABLE.search(lower):
        if lower == joined:
            return []
        keys = lower.split("\0")[1:-1]
    else:
        keys = list(map(likeness, ids))
    if len(set(keys)) == len(keys):
        return []
    groups = defaultdict(set)
    for key, text in zip(keys, ids, strict=False):
        groups[key].add(text)
    return sorted(sorted(group) for group in groups.values() if len(group) > 1)


def warn_of_lookalikes(ids: Sequence[str], what: str, log: Log) -> None:
    groups = lookalikes(ids)
    if groups:
        shown = "; ".join(" and ".join(map(quote, group[:4])) for group in groups[:10])
        log.warnings.append(
            f"These {what} differ only in case, accents or number format, and were kept apart "
            f"({counted(len(groups), 'case')}): {shown}."
        )


def doi_spellings(dois: Iterable[str], log: Log) -> dict[str, str]:
    """One spelling for each DOI that has several: by its standard, a DOI has no case."""
    groups = lookalikes([doi for doi in set(dois) if "10." in doi])
    if groups:
        log.notes.append(f"{counted(len(groups), 'DOI')} written in several ways counted once.")
    return {doi: min(group, key=len) for group in groups for doi in group}
