"""A CSV file that grows by rows, and can be cut back to a checkpoint."""

import csv
import io
import os
from collections.abc import Iterable
from pathlib import Path

from ocean_pop.saving import save_text, writing
from ocean_pop.text import spreadsheet_text


class TableFile:
    count = 0

    def __init__(self, path: Path, size: int) -> None:
        self.path, self.size = path, size

    @classmethod
    def create(cls, path: Path, header: str) -> "TableFile":
        save_text(path, f"{header}\n")
        return cls(path, path.stat().st_size)

    def append(self, date: str, rows: Iterable[tuple[str | float, ...]]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [date, *(spreadsheet_text(cell) if isinstance(cell, str) else cell + 0.0 for cell in row)] for row in rows
        )
        with writing(self.path), open(self.path, "ab") as file:
            self.size += file.write(text.getvalue().encode())

    def roll_back(self) -> None:
        with writing(self.path):
            os.truncate(self.path, self.size)
