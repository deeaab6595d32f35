"""The commands that make more of a case than one run."""

from typing import Annotated

import typer

from ocean_pop.case.overrides import parse_overrides
from ocean_pop.cli.options import Case, Folder, Overwrite, Scenario, Settings, Threads, app
from ocean_pop.commands.run import Steadiness, run_to_folder


@app.command()
def steady(
    case: Case,
    output: Folder = None,
    settings: Settings = None,
    scenario: Scenario = None,
    period: Annotated[str | None, typer.Option(metavar="TIME", help="That repeats; default: a year.")] = None,
    tolerance: Annotated[float | None, typer.Option(help="Relative change of any pool over one period.")] = None,
    max_periods: Annotated[int, typer.Option(metavar="N", help="Give up after this many.")] = 200,
    threads: Threads = None,
    overwrite: Overwrite = False,
) -> None:
    """Solve for the steady state, or the cycle that repeats each year."""
    overrides, wanted = parse_overrides(settings or []), Steadiness(period, tolerance, max_periods)
    run_to_folder(case, output, overrides, scenario, threads, False, overwrite, steady=wanted)
