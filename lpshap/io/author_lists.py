"""From cells that list authors to one entry for each authorship."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from lpshap.arrays import Ints
from lpshap.building.column import Column
from lpshap.building.log import Log, counted, quote
from lpshap.errors import InputError
from lpshap.io import limits
from lpshap.io.cells import LIST_MARK
from lpshap.io.headers import OPENALEX, SCOPUS, WEB_OF_SCIENCE
from lpshap.io.people import commonest
from lpshap.io.separators import detect_separator, pieces_of
from lpshap.io.table import Table

_NOBODY = {"[no author id available]", "[no author name available]", "[anonymous]"}
_OPENALEX_NOBODY = re.compile(r"None|null|(.*/)?A9999999999")
_SCOPUS_NAME = re.compile(r"(.*?) ?\((\d+)\)")
_CUT_SHORT = re.compile(r"\bet\.? al\b|\be altri\b|\.\.\.$|\u2026$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Authorships:
    """One entry for each author of each row."""

    agent: Column
    row: Ints
    columns: list[int]  # of the table, that were read for this
    listed: bool = False  # whether a row can have several
    names: dict[str, str] = field(default_factory=dict)


def expand_lists(
    table: Table, cells: list[Column], columns: list[int], separator: str | None, log: Log
) -> Authorships:
    """Split each distinct cell once, then repeat its authors for the rows that have it."""
    export = table.header.export
    separator = separator or (export and export.separator) or detect_separator(table, cells)
    marks = [LIST_MARK] if separator == "none" else [separator, LIST_MARK]
    counts = [np.array([sum(map(it.count, marks)) for it in c.labels])[c.codes] for c in cells]
    if sum(int(count.sum()) for count in counts) > limits.MAX_AUTHORSHIPS:
        raise _too_many(table)
    pattern = "|".join(map(re.escape, marks))
    people: list[str] = []
    entries, rows = [], []
    for column in cells:
        lists = [_authors_in(text, pattern, table) for text in column.labels]
        sizes = np.array(list(map(len, lists)), np.int64)
        starts = len(people) + np.cumsum(sizes) - sizes
        people += (author for authors in lists for author in authors)
        each = sizes[column.codes]
        rows.append(np.repeat(np.arange(len(table)), each))
        shift = starts[column.codes] - (np.cumsum(each) - each)
        entries.append(np.repeat(shift, each) + np.arange(each.sum()))
    agent, row = Column.of(people).take(np.concatenate(entries)), np.concatenate(rows)
    if len(row) > limits.MAX_AUTHORSHIPS:
        raise _too_many(table)
    log.problems(
        agent.where(_CUT_SHORT.search),
        lambda entry: table.locate(row[entry]),
        lambda entry: f"the list of authors is cut short at {quote(agent[entry])}",
    )
    if len(row) > len(table) and len(cells) == 1:
        log.notes.append(f"Each row lists its authors, separated by {quote(separator)}.")
    if export is WEB_OF_SCIENCE:
        log.warnings.append(
            "Web of Science has no dependable author ids, so names are used: two people with one "
            "name are merged, and a person with two spellings is split."
        )
    return Authorships(agent, row, columns, True, _names(table, cells[0]))


def _too_many(table: Table) -> InputError:
    limit = counted(limits.MAX_AUTHORSHIPS, "authorship")
    return InputError(f"{table.origin.name} has more than {limit}, the limit.")


def _authors_in(text: str, pattern: str, table: Table) -> list[str]:
    authors, export = pieces_of(text, pattern), table.header.export
    if export is OPENALEX:
        return [author for author in authors if not _OPENALEX_NOBODY.fullmatch(author)]
    if export is SCOPUS and "(" in text:
        authors = [match[2] if (match := _SCOPUS_NAME.fullmatch(it)) else it for it in authors]
    return [it for it in authors if it.lower() not in _NOBODY] if "[" in text else authors


def _names(table: Table, ids: Column) -> dict[str, str]:
    """The names that an export gives beside its ids."""
    names = table.get("author_names")
    spellings: Counter[tuple[str, str]] = Counter()
    if names is None:
        return {}
    if table.header.export is SCOPUS:
        matches = (
            _SCOPUS_NAME.fullmatch(it) for text in names.labels for it in pieces_of(text, ";")
        )
        spellings.update((match[2], match[1]) for match in matches if match)
    else:
        for listed, named in set(zip(ids.cells(), names.cells(), strict=True)):
            if listed.count("|") == named.count("|"):  # or else no name is known to fit its id
                cut = (map(str.strip, text.split("|")) for text in (listed, named))
                spellings.update(zip(*cut, strict=True))  # type: ignore[arg-type]
    return commonest(spellings)
