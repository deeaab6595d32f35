"""Checkpoints: all of a run's state, in a form that does not depend on the number of ranks.

A checkpoint is a zip of numpy arrays and one `header.json`. Each array is one level of one field, and holds
its wet cells in the order of the grid, so that no rank ever holds a whole 3-D field.
"""

import json
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.engine.model import Model, Position
from ocean_pop.errors import InputError
from ocean_pop.grid.domain import INTERIOR
from ocean_pop.grid.tile import Tile
from ocean_pop.saving import replacing, writing
from ocean_pop.version import FORMAT_VERSION, __version__

FILE_NAME = "checkpoint.npz"
_HEADER = "header.json"


def _state_rows(model: Model) -> dict[str, int]:
    pools = {
        f"{item.name}/{pool}": int(row)
        for item in model.chemicals
        for pool, row in zip(item.names, item.rows, strict=True)
    }
    return {"volume": 0, **pools}


def _fields(model: Model) -> Iterator[tuple[str, Floats]]:
    """Each saved field as (level, y, x). What the caller writes into one goes into the model."""
    tile = model.tile
    for name, row in _state_rows(model).items():
        yield f"state/{name}", model.state[row].reshape(tile.shape)
        if model.means is not None:
            unpacked = np.zeros(tile.shape)
            unpacked.flat[tile.cells] = model.means.sums[row]
            yield f"sums/{name}", unpacked
            model.means.sums[row] = unpacked.flat[tile.cells]
    for (chemical, term), row in model.ledger.row.items():
        yield f"ledger/{chemical}/{term}", model.ledger.total[row].reshape(1, *tile.shape[1:])
        yield f"carry/{chemical}/{term}", model.ledger.carry[row].reshape(1, *tile.shape[1:])
    yield "rise", model.rise[None]


def _levels(tile: Tile, field: Floats) -> range:
    return range(min(len(field), int(tile.domain.levels.max())))


def write_checkpoint(path: Path, model: Model, notes: dict[str, Any]) -> None:
    """Replace the checkpoint at once, or not at all. `notes` go into its header. Collective."""
    tile, team = model.tile, model.tile.team
    position = asdict(model.position) | {"volume_error": max(team.all_gather(model.position.volume_error))}
    header = {"format_version": FORMAT_VERSION, "ocean_pop": __version__, "position": position, **notes}
    with ExitStack() as stack:
        with team.agreeing(), writing(path):
            if team.is_root:
                archive = stack.enter_context(_new_archive(path))
                archive.writestr(_HEADER, json.dumps(header))
        for name, field in _fields(model):
            for level in _levels(tile, field):
                whole = tile.gather(field[level])
                with team.agreeing(), writing(path):
                    if team.is_root:
                        with archive.open(f"{name}/{level}.npy", "w") as entry:
                            np.save(entry, whole[tile.domain.levels[INTERIOR] > level])
        with team.agreeing(), writing(path):
            stack.close()


@contextmanager
def _new_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    with writing(path), replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        yield archive


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged or unreadable ({error}). Restore it, or start the run anew.") from None


def read_header(path: Path) -> dict[str, Any]:
    with _reading(path), zipfile.ZipFile(path) as archive:
        header = json.loads(archive.read(_HEADER))
        if header["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} comes from a later ocean-pop ({header['ocean_pop']}). Upgrade this one.")
    return header


def _read_fields(path: Path, tile: Tile, fields: Iterator[tuple[str, Floats]]) -> None:
    team, domain = tile.team, tile.domain
    with ExitStack() as stack:
        with team.agreeing(), _reading(path):
            if team.is_root:
                archive = stack.enter_context(zipfile.ZipFile(path))
        for name, field in fields:
            for level in _levels(tile, field):
                whole = np.zeros(domain.shape if team.is_root else (0, 0))
                with team.agreeing(), _reading(path):
                    if team.is_root:
                        with archive.open(f"{name}/{level}.npy") as entry:
                            whole[domain.levels[INTERIOR] > level] = np.load(entry)
                        whole = domain.with_halo(whole)
                field[level] = tile.scatter(whole)


def restore(path: Path, header: dict[str, Any], model: Model) -> None:
    """Put the model where the checkpoint's run was. Collective."""
    _read_fields(path, model.tile, _fields(model))
    model.position = Position(**header["position"])
    model.match_sea_level()


def adopt_concentrations(path: Path, chemicals: list[str], model: Model) -> None:
    """Start these chemicals from the concentrations in another run's checkpoint. Collective."""
    rows = {name: row for name, row in _state_rows(model).items() if "/" in name and name.split("/")[0] in chemicals}
    _read_fields(
        path, model.tile, ((f"state/{name}", model.state[row].reshape(model.tile.shape)) for name, row in rows.items())
    )
