"""Putting rivers, sources and stations into cells."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ocean_pop.arrays import Floats, Ints, Mask
from ocean_pop.errors import InputError
from ocean_pop.grid.domain import Domain
from ocean_pop.grid.mesh import HALO
from ocean_pop.grid.sphere import distance, position_text, unit_vectors
from ocean_pop.grid.tile import Tile

_REACH = 30e3  # m, or two cells if that is more
_POND_SHARE = 0.01  # of the wet columns


@dataclass(frozen=True)
class Location:
    row: int  # in the domain's interior
    column: int
    lon: float  # of that cell
    lat: float
    moved: float  # m
    depth: float  # m


def open_sea(domain: Domain) -> Mask:
    """The wet columns, less small closed ponds, which a river would only fill."""
    basin = ndimage.label(domain.wet)[0]
    counts = np.bincount(basin[domain.wet])
    reaches_outside = np.unique(basin[ndimage.binary_dilation(domain.outside_levels > 0)])
    large = np.flatnonzero(counts >= min(_POND_SHARE * counts.sum(), counts.max()))
    return domain.wet & (np.isin(basin, large) | np.isin(basin, reaches_outside))


class Locator:
    def __init__(self, domain: Domain, allowed: Mask) -> None:
        self._mesh, self._cells = domain.mesh, np.nonzero(allowed)
        self._nodes = unit_vectors(domain.mesh.lon[allowed], domain.mesh.lat[allowed])

    def nearest(self, lon: float, lat: float, depth: float, reach: float | None) -> Location:
        best = int(np.argmin(np.square(self._nodes - unit_vectors(lon, lat)).sum(axis=1)))
        at = tuple(int(index[best]) for index in self._cells)
        found = float(self._mesh.lon[at]), float(self._mesh.lat[at])
        moved = float(distance(lon, lat, *found))
        if reach is None:
            reach = max(_REACH, 2 * max(float(spacing[at]) for spacing in self._mesh.spacing))
        if moved > reach:
            raise InputError(
                f"{position_text(lon, lat)} is far from the sea: the nearest wet cell, at {position_text(*found)}, "
                f"is {moved / 1e3:.0f} km away. Check lon and lat, or raise max_distance above {reach / 1e3:.0f} km."
            )
        return Location(at[0] - HALO, at[1] - HALO, *found, moved, depth)


def own_cells(tile: Tile, locations: list[Location], thickness: Floats) -> tuple[Ints, Ints]:
    """Which of these locations lie in this tile, and their cells. One below the bed gets the bottom cell."""
    rows, columns = (np.array([getattr(place, name) for place in locations], int) for name in ("row", "column"))
    tops = tile.columns_of(rows, columns)
    here = np.flatnonzero(tops >= 0)
    tops, depths = tops[here], np.array([locations[n].depth for n in here])
    floors = np.cumsum(thickness.reshape(len(thickness), -1)[:, tops], axis=0)
    level = np.minimum((floors <= depths).sum(axis=0), tile.levels.flat[tops] - 1)
    return here, level * tile.plane + tops
