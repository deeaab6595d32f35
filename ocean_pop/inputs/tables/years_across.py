"""Tables with one column for each year and one row for each day or month, as hydrological yearbooks have."""

import calendar
import re

from ocean_pop.inputs.tables.cells import Row
from ocean_pop.inputs.tables.dates import MONTH_NUMBERS


def _years(row: Row) -> dict[int, int]:
    """Columns and their years, if this row is a run of years."""
    years = {n: int(cell) for n, cell in enumerate(row.cells) if re.fullmatch(r"(1[89]|20)\d\d", cell)}
    in_a_run = len(years) >= 3 and list(years.values()) == list(range(min(years.values()), max(years.values()) + 1))
    return (
        years
        if in_a_run and min(years) in (1, 2) and not any(cell[:1].isdigit() for cell in row.cells[: min(years)])
        else {}
    )


def _month(cell: str) -> int | None:
    return int(cell) if cell.isdecimal() else MONTH_NUMBERS.get(cell[:3].lower())


def unfolded(rows: list[Row], remarks: list[str]) -> list[Row]:
    """Such a table as rows of a date and a value; any other as it is. Of several blocks the longest counts,
    since monthly means often stand above the days."""
    headers = [n for n, row in enumerate(rows) if _years(row)]
    if not headers or headers[0] > 20:
        return rows
    start, stop = max(zip(headers, [*headers[1:], len(rows)], strict=True), key=lambda block: block[1] - block[0])
    years, month, result = _years(rows[start]), None, []
    for row in rows[start + 1 : stop]:
        labels = [row.cell(n) for n in range(min(years))]
        has_day = len(labels) == 2 and labels[1].isdecimal() and (labels[0] or month)
        month = _month(labels[0] or labels[-1]) if labels[0] or not has_day else month  # named on its first day only
        if month is not None:
            day = f"-{labels[1]}" if has_day else ""
            result += [Row(row.line, [f"{year}-{month}{day}", row.cell(n)]) for n, year in years.items() if row.cell(n)]
    leap_days = {f"{year}-2-29" for year in years.values() if not calendar.isleap(year)}
    if impossible := [row.cells[0] for row in result if row.cells[0] in leap_days]:
        remarks.append(f"values for days that do not exist are left out: {', '.join(impossible)}.")
    return [row for row in result if row.cells[0] not in leap_days]
