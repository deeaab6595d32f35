"""The chapters made of the run's tables: budgets, transport through sections, and shares by source."""

import pandas as pd

from ocean_pop.analysis.accounts import account, mass_text, term_label, terms, through_time
from ocean_pop.analysis.plots.budgets import budget_figure
from ocean_pop.analysis.plots.lines import Panel, line_panels, share_stack
from ocean_pop.analysis.reporting.chapters import Chapter, Table, View
from ocean_pop.analysis.reporting.scenarios import Runs, first_of, named

_MOST_PICTURES = 12  # of budgets; the others get only their tables


def _budget_table(corner: str, accounts: dict[str, pd.DataFrame]) -> Table:
    totals = pd.DataFrame({name: terms(table).iloc[-1] for name, table in accounts.items()}).fillna(0.0)
    stocks = [table["stock"] for table in accounts.values()]
    rows = [["initial stock", *(mass_text(stock.iloc[0]) for stock in stocks)]]
    for term, masses in totals.iterrows():
        rows.append([term_label(str(term)), *(mass_text(mass, signed=True) if mass else "" for mass in masses)])
    rows.append(["final stock", *(mass_text(stock.iloc[-1]) for stock in stocks)])
    rows.append(["unexplained", *(f"{table['residual'].iloc[-1]:.1e}" for table in accounts.values())])
    return Table([corner, *accounts], rows)


def budget_chapter(runs: Runs) -> Chapter:
    views: list[View] = []
    first = first_of(runs)
    for name in dict.fromkeys(name for run in runs.values() for name in run.budget["chemical"].unique()):
        having = {label: run for label, run in runs.items() if name in set(run.budget["chemical"])}
        view, is_drawn = View(name), len(views) < _MOST_PICTURES
        if len(runs) > 1:
            accounts = {label: account(run, name) for label, run in having.items()}
            stocks = {
                label: (table.index.to_numpy(), table["stock"].to_numpy())
                for label, table in accounts.items()
                if having[label].calendar == first.calendar
            }
            if is_drawn and stocks:
                view.show(line_panels([Panel(f"Stock of {name}", "kg", stocks)], first.calendar), "Stocks through time")
            view.tables.append(_budget_table("kg, over each whole run", accounts))
        elif is_drawn:
            view.show(budget_figure(first, name), f"The stock, gains and losses of {name}")
        for label, run in having.items():
            regions = run.budget["region"][run.budget["chemical"] == name].unique()
            if len(runs) == 1 or len(regions) > 1:
                view.tables.append(
                    _budget_table(named(runs, label, "kg"), {at: account(run, name, at) for at in regions})
                )
        views.append(view)
    return Chapter("Budget", views, "Sums over the run, with gains positive.")


def transport_chapter(runs: Runs) -> Chapter:
    views = []
    for label, run in runs.items():
        table = run.table("sections.csv")
        for name, rows in table.groupby("chemical", sort=False) if table is not None else ():
            passed = through_time(run, rows, "section")
            lines = {str(section): (passed.index.to_numpy(), masses.to_numpy()) for section, masses in passed.items()}
            picture = line_panels([Panel(f"Net transport of {name} since the start", "kg", lines)], run.calendar)
            views.append(View(named(runs, label, str(name))).show(picture, "Transport through the sections"))
    return Chapter("Transport", views[:_MOST_PICTURES])


def source_chapter(runs: Runs) -> Chapter:
    views = []
    for label, run in runs.items():
        table = run.table("sources.csv")
        for name, rows in table.groupby("chemical", sort=False) if table is not None else ():
            whole = through_time(run, rows[rows["region"] == "all"], "source")
            parts = {str(source): masses.to_numpy() for source, masses in whole.items()}
            picture = share_stack(f"Where the {name} came from", whole.index.to_numpy(), parts, run.calendar)
            last = rows.drop_duplicates(["source", "region"], keep="last")
            stocks = last.pivot_table("mass_kg", "source", "region", "first", sort=False)
            cells = [[str(source), *map(_percent, masses / stocks.sum())] for source, masses in stocks.iterrows()]
            cells.append(["stock (kg)", *map(mass_text, stocks.sum())])
            shares = Table(["Share at the end", *stocks.columns], cells)
            views.append(View(named(runs, label, str(name)), tables=[shares]).show(picture, "Shares by source"))
    return Chapter("Sources", views)


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{100 * share:.1f} %"
