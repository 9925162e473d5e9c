"""Refuse a workbook that would unpack to an absurd size, before a parser allocates for it."""

import io
import re
import zipfile
import zlib
from typing import IO

from lpshap.building.log import Log
from lpshap.errors import InputError
from lpshap.io import limits

_BLOCK = 1 << 22
_FILLED_CELL = re.compile(rb""" r=["']([A-Z]{1,7})(\d{1,12})[^>/]{0,150}>""")
_ERROR_CELL = re.compile(rb' r="([A-Z]{1,7}\d{1,12})"[^>]{0,150} t="e"')


def check_unpacking(data: bytes, name: str, log: Log) -> None:
    """Every member is read through, since an archive can misstate its sizes."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"{name} is not an xlsx workbook. Save the table as xlsx or CSV.")
            size = sum(member.file_size for member in archive.infolist())
            limit = min(limits.MAX_BYTES, max(limits.SMALL_BYTES, limits.MAX_UNPACKING * len(data)))
            if size > limit:
                raise InputError(
                    f"{name} unpacks to {size / 2**20:,.0f} MB, and the limit for a file of its "
                    f"size is {limit / 2**20:,.0f} MB. Save the table as CSV."
                )
            for member in archive.infolist():
                with archive.open(member) as content:
                    _check_sheet(content, name, log)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} is a damaged workbook ({error}).") from None


def _check_sheet(content: IO[bytes], name: str, log: Log) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can take all memory."""
    height = width = 0
    rest, error_cell = b"", None
    while block := content.read(_BLOCK):
        text = rest + block
        rest = text[-200:]
        if error_cell is None and b' t="e"' in text:
            error_cell = _ERROR_CELL.search(text)
        cells = _FILLED_CELL.findall(text)
        if cells:
            width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            height = max(height, *map(int, {digits for _, digits in cells}))
        if height * width > limits.MAX_CELLS:
            raise InputError(
                f"{name} has a sheet of {height:,} rows by {width:,} columns, beyond the limit of "
                f"{limits.MAX_CELLS:,} cells. Delete the stray cells, or save the table as CSV."
            )
    if error_cell:
        log.warnings.append(
            f"{name} has a sheet with error cells such as #N/A, the first at "
            f"{error_cell[1].decode()}. They are read as blank."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
