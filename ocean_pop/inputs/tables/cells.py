"""A text file or a workbook as rows of cells."""

import csv
import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from ocean_pop.errors import InputError, suggestion
from ocean_pop.inputs.tables.dates import looks_like_date
from ocean_pop.inputs.tables.numbers import Typed, looks_like_number
from ocean_pop.text import decode, read_bytes

MAX_BYTES = 100_000_000
_SEPARATORS = "\t;|, "
_SAMPLE_LINES = 300


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def holds_data(self) -> bool:
        numbers = sum(map(looks_like_number, self.cells))
        return numbers >= 2 or (len(self.cells) > 1 and any(map(looks_like_date, self.cells)))


def read_rows(path: Path, encoding: str | None, sheet: str | None) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old Excel workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return [row for row in _workbook_rows(data, sheet) if any(row.cells)], ""
    lines = decode(data, encoding).split("\n")
    if re.match(r"\s*<(!doctype|html|\?xml)", lines[0], re.IGNORECASE):
        raise InputError("is an HTML or XML page, not a table. Download it again as CSV.")

    def rows_with_data(separator: str) -> int:
        return sum(row.holds_data for row in _split(lines[:_SAMPLE_LINES], separator))

    counts = {separator: rows_with_data(separator) for separator in _SEPARATORS}
    separator = next(mark for mark, count in counts.items() if count >= 0.6 * max(counts.values()))
    return _split(lines, separator), separator


def _split(lines: list[str], separator: str) -> list[Row]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip(" \t\xa0\ufeff\u200b'") for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be read ({error}). Is a quote left open?") from None
    return [row for row in rows if any(row.cells)]


def _workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    import openpyxl  # slow to import

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 5 * MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {5 * MAX_BYTES // 10**6} MB.")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for page in book.worksheets:
            page.reset_dimensions()  # some programs state them wrongly
            rows = [Row(n, [_text(value) for value in row]) for n, row in enumerate(page.values, start=1)]
            if page.title == sheet or any(row.holds_data for row in rows):
                sheets[page.title] = rows
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise InputError("is a zip archive or a damaged workbook. Unpack it, or save it as CSV.") from None
    if sheet is None and len(sheets) <= 1:
        return next(iter(sheets.values()), [])
    if sheet not in sheets:
        raise InputError(f'say which sheet to read, with sheet = "...". {suggestion(sheet or "", sheets)}')
    return sheets[sheet]


def _text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(repr(value))
    return "" if value is None else str(value).strip()
