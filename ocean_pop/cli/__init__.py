"""Arguments in, calls out."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import ocean_pop
from ocean_pop.case.overrides import parse_overrides
from ocean_pop.errors import InputError, Interrupted
from ocean_pop.team.launch import announced

BAD_INPUT, RESUMABLE = 2, 75  # exit statuses

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

Case = Annotated[str, typer.Argument(metavar="CASE", help="A TOML file, or the name of a shipped case.")]
Folder = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="Result folder; default results/NAME.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the case; may be repeated."),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="For each rank; default: the cores over the ranks.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the folder's checkpoint.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results in the folder.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ocean-pop {ocean_pop.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Where persistent pollutants go in the sea."""


@app.command()
def run(
    case: Case,
    output: Folder = None,
    settings: Settings = None,
    threads: Threads = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a case and write its result folder."""
    overrides = parse_overrides(settings or [])
    ocean_pop.run(
        case, output, overrides=overrides, threads=threads, resume=resume, overwrite=overwrite
    ).close()


@app.command()
def check(case: Case, output: Folder = None, settings: Settings = None) -> None:
    """Validate a case; print what was understood, and the expected cost."""
    ocean_pop.check(case, output, overrides=parse_overrides(settings or []))


@app.command()
def init(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The shipped case to copy.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Folder or .toml file to write.")
    ] = None,
) -> None:
    """List the shipped cases, or copy one."""
    ocean_pop.init(name, output)


def main() -> None:
    try:
        app(prog_name="ocean-pop")
    except InputError as error:
        _leave(f"error: {error}", BAD_INPUT)
    except Interrupted as stop:
        _leave(str(stop), RESUMABLE)


def _leave(message: str, status: int) -> None:
    """Every rank gets here with the same message, so only the first speaks."""
    if announced()[1] == 0:
        print(message, file=sys.stderr, flush=True)
    else:
        time.sleep(1.0)  # a launcher may end all ranks as soon as one has left
    sys.exit(status)
