"""A tile's cells and faces in three dimensions, with the sea at rest."""

from dataclasses import dataclass

import numpy as np

from ocean_pop.arrays import Floats, Ints, Mask, sum_at
from ocean_pop.errors import InputError
from ocean_pop.grid.mesh import X, Y, after, before, wet_cells
from ocean_pop.grid.tile import Tile


@dataclass(frozen=True)
class Faces:
    """The faces that water can cross, those of the halo included; each array has one entry for each."""

    index: Ints  # into an (axis, level, y, x) array when flattened
    plane_index: Ints  # into an (axis, y, x) array
    before: Ints  # the cells on either side
    after: Ints
    linked: Mask  # whether both are modelled; if not, this is an open boundary
    width: Floats  # m
    area: Floats  # m2
    conductance: Floats  # m: area over the distance between the centres


@dataclass(frozen=True)
class OpenFaces:
    """The faces of own cells on an open boundary."""

    cell: Ints
    face: Ints  # index into the arrays of Faces
    inward: Floats  # +1 or -1: the sign of a flow that enters
    side: Ints  # index into domain.SIDES


class Geometry:
    """Areas and volumes are 0 on land."""

    def __init__(self, tile: Tile, thickness: Floats, face_thickness: Floats) -> None:
        """Thicknesses in m: (level, y, x) of the cells and (axis, level, y, x) of their faces."""
        self.tile = tile
        self.area = np.where(tile.levels > 0, tile.cut(tile.domain.mesh.area), 0.0)  # m2
        self.volume = self.volume_of(thickness)  # m3
        faces = self.faces = self._list_faces(face_thickness)
        face = np.flatnonzero(~faces.linked)
        enters = tile.own.flat[faces.after[face]]
        cell, beyond = np.where(
            enters, [faces.after[face], faces.before[face]], [faces.before[face], faces.after[face]]
        )
        side = tile.cut(tile.domain.side).flat[beyond % tile.plane]
        self.open = OpenFaces(cell, face, np.where(enters, 1.0, -1.0), side)

    def _list_faces(self, face_thickness: Floats) -> Faces:
        tile, mesh = self.tile, self.tile.domain.mesh
        outside = wet_cells(tile.cut(tile.domain.outside_levels), tile.shape[0])
        linked = np.stack([tile.wet & before(tile.wet, axis) for axis in (X, Y)])
        linked[X, :, :, 0] = linked[Y, :, 0, :] = False
        is_open = np.stack([(tile.own & before(outside, a)) | (outside & before(tile.own, a)) for a in (X, Y)])
        index = np.flatnonzero((linked | is_open) & (face_thickness > 0))
        axis, cell = np.divmod(index, tile.size)
        plane_index = axis * tile.plane + cell % tile.plane
        width, spacing = (
            np.stack([tile.cut(field) for field in pair]).ravel()[plane_index]
            for pair in (mesh.face_width, mesh.spacing)
        )
        area = face_thickness.ravel()[index] * width
        for bad in cell[~((area > 0) & np.isfinite(area) & (spacing > 0))][:1]:
            raise InputError(
                f"a face of the wet cell at {tile.describe(bad)} has no width or spacing. Check the grid's scale "
                "factors there, or leave it out with a region."
            )
        previous = cell - np.array(tile.strides)[axis]
        return Faces(index, plane_index, previous, cell, linked.ravel()[index], width, area, area / spacing)

    def depth_sums(self, on_faces: Floats) -> Floats:
        """(axis, y, x): a value on each face, summed from the surface down."""
        return sum_at(self.faces.plane_index, on_faces, 2 * self.tile.plane).reshape(2, *self.tile.shape[1:])

    def volume_of(self, thickness: Floats) -> Floats:
        volume = np.where(self.tile.wet, thickness * self.area, 0.0)
        bad = np.flatnonzero(self.tile.wet & ~((volume > 0) & np.isfinite(volume)))
        if len(bad):
            raise InputError(
                f"the wet cell at {self.tile.describe(bad[0])} has a volume of {volume.flat[bad[0]]:g} m3. "
                "Check the cell sizes, thicknesses and sea level there, or leave it out with a region."
            )
        return volume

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
