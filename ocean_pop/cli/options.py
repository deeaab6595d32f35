"""The application, and the arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Case = Annotated[str, typer.Argument(metavar="CASE", help="A TOML file, or the name of a shipped case.")]
Folder = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="Result folder; default results/NAME.")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the case; may be repeated.")
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="For each rank; default: the cores over the ranks.")]
Scenario = Annotated[str | None, typer.Option(metavar="NAME", help="One of the case's scenarios.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the folder's checkpoint.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results in the folder.")]
