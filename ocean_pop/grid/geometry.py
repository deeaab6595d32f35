"""A tile's cells and faces in three dimensions, with the sea at rest."""

from dataclasses import dataclass

import numpy as np

from ocean_pop.arrays import Floats, Ints
from ocean_pop.errors import InputError
from ocean_pop.grid.mesh import X, Y, after, before, wet_cells
from ocean_pop.grid.tile import Tile


@dataclass(frozen=True)
class OpenFaces:
    """The faces of own cells on an open boundary, one entry each."""

    cell: Ints
    face: Ints  # index into both face arrays, stacked and flattened
    inward: Floats  # +1 or -1: the sign of a flow that enters
    side: Ints  # index into domain.SIDES


class Geometry:
    """Face arrays are (axis, level, y, x). Everything is 0 on land."""

    def __init__(self, tile: Tile, thickness: Floats, face_thickness: Floats) -> None:
        self.tile = tile
        mesh = tile.domain.mesh
        self.area = np.where(tile.levels > 0, tile.cut(mesh.area), 0.0)  # m2
        self.face_width = np.stack([tile.cut(width) for width in mesh.face_width])[:, None]  # m
        self.spacing = np.stack([tile.cut(spacing) for spacing in mesh.spacing])[:, None]  # m
        self.volume = self.volume_of(thickness)  # m3

        outside = wet_cells(tile.cut(tile.domain.outside_levels), tile.shape[0])
        passable = face_thickness > 0
        self.linked = passable & np.stack([tile.wet & before(tile.wet, axis) for axis in (X, Y)])
        entries = passable & np.stack([tile.own & before(outside, axis) for axis in (X, Y)])
        exits = passable & np.stack([outside & before(tile.own, axis) for axis in (X, Y)])
        self.linked[X, :, :, 0] = self.linked[Y, :, 0, :] = False
        self.carrying = self.linked | entries | exits
        self.face_area = np.where(self.carrying, face_thickness * self.face_width, 0.0)  # m2
        self.open = self._list_open_faces(entries, exits)
        self._check_faces()

    def volume_of(self, thickness: Floats) -> Floats:
        volume = np.where(self.tile.wet, thickness * self.area, 0.0)
        bad = np.flatnonzero(self.tile.wet & ~((volume > 0) & np.isfinite(volume)))
        if len(bad):
            raise InputError(
                f"the wet cell at {self.tile.describe(bad[0])} has a volume of {volume.flat[bad[0]]:g} m3. "
                "Check the cell sizes, thicknesses and sea level there, or leave it out with a region."
            )
        return volume

    def _check_faces(self) -> None:
        sound = (self.face_area > 0) & np.isfinite(self.face_area) & (self.spacing > 0)
        bad = np.flatnonzero(self.carrying & ~sound)
        if len(bad):
            raise InputError(
                f"a face of the wet cell at {self.tile.describe(bad[0] % self.tile.size)} has no width or "
                "spacing. Check the grid's scale factors there, or leave it out with a region."
            )

    def _list_open_faces(self, entries: np.ndarray, exits: np.ndarray) -> OpenFaces:
        tile = self.tile
        side = tile.cut(tile.domain.side)
        parts = []
        for axis in (X, Y):
            stride = tile.strides[axis]
            for faces, inward in ((entries, 1.0), (exits, -1.0)):
                face = np.flatnonzero(faces[axis])
                cell, beyond = (face, face - stride) if inward > 0 else (face - stride, face)
                signs = np.full(len(face), inward)
                parts.append((cell, face + axis * tile.size, signs, side.flat[beyond % tile.plane]))
        return OpenFaces(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def thickness(self, volume: Floats | None = None) -> Floats:
        """m, of the cells at rest or with these volumes."""
        return (self.volume if volume is None else volume) / np.where(self.area > 0, self.area, 1.0)

    def centre_depth(self) -> Floats:
        """m below the surface."""
        thickness = self.thickness()
        return np.cumsum(thickness, axis=0) - thickness / 2


def convergence(flows: Floats) -> Floats:
    """What enters each cell less what leaves it, given (axis, ..., y, x) flows through the faces."""
    return (flows[X] - after(flows[X], X)) + (flows[Y] - after(flows[Y], Y))
