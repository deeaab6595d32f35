"""The commands that read result folders."""

from pathlib import Path
from typing import Annotated

import typer

import ocean_pop
from ocean_pop.cli.options import app

Result = Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]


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
