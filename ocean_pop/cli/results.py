"""The commands that read result folders."""

from pathlib import Path
from typing import Annotated

import typer

import ocean_pop
from ocean_pop.cli.options import app

Result = Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a dask scheduler, to read on its workers.")]


@app.command()
def compare(
    folder: Result,
    observations: Annotated[Path, typer.Argument(metavar="OBSERVATIONS", help="A table, or an ICES DOME extract.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FOLDER", help="Default: DIR/comparison.")
    ] = None,
    chemical: Annotated[str | None, typer.Option(metavar="NAME", help="Compare only this chemical.")] = None,
    max_distance: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="From a sample to the model's water; default: 1.5 cells.")
    ] = None,
    date_format: Annotated[str | None, typer.Option(metavar="FORMAT", help="Such as %d/%m/%Y.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, if it is in doubt.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
) -> None:
    """Pair measurements with a run, and score it."""
    ocean_pop.compare(
        folder,
        observations,
        output,
        chemical=chemical,
        max_distance=max_distance,
        date_format=date_format,
        decimal=decimal,
        sheet=sheet,
    )


@app.command()
def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="A result folder; several are compared.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Default: report.html, or scenarios.html, in DIR."),
    ] = None,
    observations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Samples to show; default: those that compare last paired.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Write one HTML page of maps, series and budgets, which works offline."""
    ocean_pop.report(folders, output, observations=observations, scheduler=scheduler)


@app.command()
def export(
    folder: Result,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FOLDER", help="Default: DIR/export.")
    ] = None,
    file_format: Annotated[str, typer.Option("--format", metavar="FORMAT", help="geotiff or netcdf.")] = "geotiff",
    variable: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated; default: each chemical.")
    ] = None,
    layer: Annotated[
        list[str] | None,
        typer.Option(
            "--layer", metavar="LAYER", help="surface, bottom, depth-mean, column-total or m; may be repeated."
        ),
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="WHEN", help="2000, 2000-03, a date or START/END; default: the last moment.")
    ] = None,
    records: Annotated[bool, typer.Option("--records", help="Every record of the period, not their mean.")] = False,
    resolution: Annotated[float | None, typer.Option(metavar="DEGREES", help="Default: to suit the grid.")] = None,
    scheduler: Scheduler = None,
) -> None:
    """Write GeoTIFF or regular netCDF, and stations and regions as CSV and GeoJSON."""
    ocean_pop.export(
        folder,
        output,
        format=file_format,
        variables=variable or (),
        layers=layer or (),
        period=period,
        records=records,
        resolution=resolution,
        scheduler=scheduler,
    )
