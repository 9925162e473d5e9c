"""Tables in text, separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from lpshap.building.log import Log
from lpshap.errors import InputError
from lpshap.io import limits
from lpshap.io.roles import Header, find_header, no_header
from lpshap.io.table import Origin, Request, Table, build_table, note_title_rows, too_many_rows

_DELIMITERS = {";": "semicolons", ",": "commas", "\t": "tabs", "|": "bars"}
_HEAD_BYTES = 1 << 18  # where the header is looked for


class _QuoteError(InputError):
    """The double quotes of a file do not pair up."""


def read_delimited(data: bytes, name: str, encoding: str, request: Request) -> Table:
    """The table in `data`, which is UTF-8 and was `encoding`."""
    if max(data.count(b"\n"), data.count(b"\r")) > limits.MAX_AUTHORSHIPS + limits.HEADER_ROWS:
        raise too_many_rows(name)
    with _long_cells():
        delimiter, above, header = _layout(data[:_HEAD_BYTES], name, request)
        form = f"{encoding}, separated by {_DELIMITERS[delimiter]}"
        origin = Origin(name, form if len(header.cells) > 1 else encoding, delimiter=delimiter)
        skip = len(above) + (request.header is None or _is_given_header(data, delimiter, header))
        note_title_rows(name, above, header, request.log)

        def parse(text: bytes, quoted: bool) -> Table:
            body = _body(text, origin, skip, len(header.cells), quoted, request.log)
            return build_table(origin, header, body, skip + 1, request.log)

        with suppress(_QuoteError):
            return parse(data, quoted=True)
        try:
            tidied = re.sub(rb'" +(?=[%s\r\n]|\Z)' % delimiter.encode(), b'"', data)
            return parse(tidied, quoted=True)
        except _QuoteError:
            if delimiter != "\t" or _has_quoted_header(data, skip):
                raise
        return parse(data, quoted=False)  # as Web of Science writes: quotes are just text


@contextmanager
def _long_cells() -> Iterator[None]:
    """A list of 3,000 authors is longer than the cells that `csv` accepts by default."""
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline="")


def _first_rows(lines: Iterator[str], delimiter: str, count: int) -> list[list[str]]:
    return list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), count))


def _layout(head: bytes, name: str, request: Request) -> tuple[str, list[list[str]], Header]:
    """The delimiter that shows the best header, the rows above that header, and the header."""
    tops = {mark: _first_rows(_lines(head), mark, limits.HEADER_ROWS) for mark in _DELIMITERS}
    if request.header is not None:
        header = Header(request.header, request.kind, request.naming)
        width = len(header.cells)
        delimiter = max(tops, key=lambda mark: [len(row) for row in tops[mark]].count(width))
        row = 0
    else:
        found = {it: find_header(rows, request.kind, request.naming) for it, rows in tops.items()}

        def likeness(mark: str) -> tuple[int, int]:
            return found[mark][1].fit, len(found[mark][1].cells)

        delimiter = max(found, key=likeness)
        row, header = found[delimiter]
    if not header.fit:
        raise no_header(header, name)
    return delimiter, tops[delimiter][:row], header


def _is_given_header(data: bytes, delimiter: str, header: Header) -> bool:
    return _first_rows(_lines(data), delimiter, 1) == [list(header.cells)]


def _has_quoted_header(data: bytes, skip: int) -> bool:
    return any(line.startswith('"') for line in islice(_lines(data), max(skip - 1, 0), skip))


def _body(
    data: bytes, origin: Origin, skip: int, width: int, quoted: bool, log: Log
) -> Iterator[list[str]]:
    lines, delimiter = _lines(data), origin.delimiter or ","
    _first_rows(lines, delimiter, skip)
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    rows = csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, strict=True, quoting=quoting
    )
    done = line = 0
    doubtful = []
    try:
        for row in rows:
            line += 1
            if line != rows.line_num:
                if _holds_rows(row, delimiter, width):
                    if delimiter == "\t":
                        raise csv.Error
                    doubtful.append(skip + done + 1)
                line = rows.line_num
            done += 1
            yield row
    except csv.Error:
        raise _QuoteError(
            f"{origin.name}, row {skip + done + 1}: a double quote is not closed at the end of "
            'its cell. Inside a quoted cell, write a quote twice ("").'
        ) from None
    if doubtful:
        log.warnings.append(
            f"{origin.name}, row {doubtful[0]}: a quoted cell runs over several lines that look "
            "like rows. If they are rows, remove the stray double quote."
        )


def _holds_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether each line of a row of many lines is a full row: what two stray quotes leave."""
    lines = delimiter.join(row).splitlines()
    return all(line.count(delimiter) >= width - 1 for line in lines if line)
