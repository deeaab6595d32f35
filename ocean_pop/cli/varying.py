"""The commands that vary a case: sensitivity, calibration and rescaling."""

from pathlib import Path
from typing import Annotated

import typer

import ocean_pop
from ocean_pop.case.overrides import parse_overrides
from ocean_pop.cli.options import Case, Overwrite, Scenario, Settings, app
from ocean_pop.cli.results import Result
from ocean_pop.errors import InputError

Vary = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY[=LOW:HIGH]", help="Like KEY, 'KEY=1 m/d:5 m/d' or KEY=0.5x:2x; may be repeated."),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Processes, if each member needs a run; default: the cores.")
]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a dask scheduler, to run members there.")]


def _output(default: str) -> typer.models.OptionInfo:
    return typer.Option("-o", "--output", metavar="FOLDER", help=f"Default: {default}.")


def _processes(workers: int | None) -> int:
    from dask.system import CPU_COUNT  # heeds a batch job's or a container's limits

    return CPU_COUNT if workers is None else workers


@app.command()
def sensitivity(
    case: Case,
    output: Annotated[Path | None, _output("results/NAME-sensitivity")] = None,
    settings: Settings = None,
    scenario: Scenario = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="morris, sobol or monte-carlo.")] = None,
    vary: Vary = None,
    variable: Annotated[list[str] | None, typer.Option(metavar="NAME", help="An output; may be repeated.")] = None,
    points: Annotated[int | None, typer.Option(metavar="N", help="Of the design.")] = None,
    workers: Workers = None,
    scheduler: Cluster = None,
    resume: Annotated[bool, typer.Option("--resume", help="Keep the members that are done.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Find which keys matter, or how uncertain the results are."""
    ocean_pop.sensitivity(
        case,
        output,
        overrides=parse_overrides(settings or []),
        scenario=scenario,
        method=method,
        vary=vary or (),
        variables=variable or (),
        points=points,
        workers=_processes(workers),
        scheduler=scheduler,
        resume=resume,
        overwrite=overwrite,
    )


@app.command()
def fit(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A case; or a result folder that is split by source.")],
    observations: Annotated[Path, typer.Argument(metavar="OBSERVATIONS", help="Samples, as for compare.")],
    output: Annotated[Path | None, _output("results/NAME-fit, or fit in a result folder")] = None,
    settings: Settings = None,
    scenario: Scenario = None,
    vary: Vary = None,
    chemical: Annotated[str | None, typer.Option(metavar="NAME", help="Use only the samples of this one.")] = None,
    max_distance: Annotated[str | None, typer.Option(metavar="LENGTH", help="As for compare.")] = None,
    date_format: Annotated[str | None, typer.Option(metavar="FORMAT", help="As for compare.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="As for compare.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="As for compare.")] = None,
    workers: Workers = None,
    scheduler: Cluster = None,
    overwrite: Overwrite = False,
) -> None:
    """Calibrate keys to measurements, or estimate the strength of each source."""
    ocean_pop.fit(
        case,
        observations,
        output,
        overrides=parse_overrides(settings or []),
        scenario=scenario,
        vary=vary or (),
        chemical=chemical,
        max_distance=max_distance,
        date_format=date_format,
        decimal=decimal,
        sheet=sheet,
        workers=_processes(workers),
        scheduler=scheduler,
        overwrite=overwrite,
    )


@app.command()
def rescale(
    folder: Result,
    source: Annotated[list[str], typer.Option(metavar="NAME=FACTOR", help="Like Rhine=0.5; may be repeated.")],
    output: Annotated[Path | None, _output("DIR/rescaled")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Make sources stronger or weaker, from a run's saved parts."""
    factors: dict[str, float] = {}
    for argument in source:
        name, _, number = (part.strip() for part in argument.rpartition("="))
        if name in factors:
            raise InputError(f"--source {name} is given twice. Keep one.")
        try:
            factors[name] = float(number)
        except ValueError:
            raise InputError(f"--source {argument}: write it as NAME=FACTOR, like Rhine=0.5.") from None
    ocean_pop.rescale(folder, factors, output, overwrite=overwrite).close()
