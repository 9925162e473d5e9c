import pytest

from lpshap.errors import InputError
from lpshap.io.read import read


@pytest.fixture
def file(tmp_path):
    """Writes text, bytes or (as a workbook) `{sheet: rows}`, and gives the path."""

    def write(content, name="game.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            import openpyxl

            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(list(row))
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def refusal():
    """The message with which `read` refuses its arguments."""

    def message(*args, **options):
        with pytest.raises(InputError) as caught:
            read(*args, **options)
        return str(caught.value)

    return message
