"""budget.csv as series."""

import pandas as pd

from ocean_pop.analysis.stored_run import StoredRun
from ocean_pop.case.clock import parse_date
from ocean_pop.errors import InputError, suggestion


def account(run: StoredRun, name: str, region: str = "all") -> pd.DataFrame:
    """kg, with a row for each time (in seconds since 2000-01-01) and a column for the stock and each term."""
    rows = run.budget
    for column, wanted in (("chemical", name), ("region", region)):
        known = rows[column].unique()
        if wanted not in known:
            raise InputError(f"the budget in {run.folder} has no {column} '{wanted}'. {suggestion(wanted, known)}")
        rows = rows[rows[column] == wanted]
    return through_time(run, rows, "term")


def through_time(run: StoredRun, rows: pd.DataFrame, by: str) -> pd.DataFrame:
    table = rows.pivot(index="time", columns=by, values="mass_kg")[rows[by].unique()]
    table.index = pd.Index([parse_date(date, run.calendar) for date in table.index])
    return table.sort_index().dropna()  # the last time may be half written


def terms(table: pd.DataFrame) -> pd.DataFrame:
    """Those that are ever other than 0."""
    flows = table.drop(columns=["stock", "residual"], errors="ignore")
    return flows.loc[:, (flows != 0).any()]


def term_label(term: str) -> str:
    return f"net from {term.removeprefix('from:')}" if term.startswith("from:") else term.replace("_", " ")


def mass_text(kg: float, signed: bool = False) -> str:
    return format(kg, "+" * signed + (",.0f" if 1e3 <= abs(kg) < 1e9 else ".4g"))
