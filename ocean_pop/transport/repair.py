"""Closing the water budget: each column must gain by its flows exactly what its volume gains."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ocean_pop.arrays import Floats, Ints, sum_at
from ocean_pop.errors import InputError
from ocean_pop.grid.domain import INTERIOR, Domain
from ocean_pop.grid.geometry import Geometry, convergence
from ocean_pop.grid.mesh import X, Y, before


@dataclass(frozen=True)
class Flow:
    """Water movements that are consistent with each other, held over some time."""

    faces: Floats  # m3/s through each of the geometry's faces; 0 at open ones
    entering: Floats  # m3/s through each open face; negative where it leaves
    start_volume: Floats  # (level, y, x) m3
    end_volume: Floats
    correction_squared: float  # sums over the depth-integrated faces of the whole domain, (m3/s)^2
    flow_squared: float


class _Poisson:
    """The potential whose gradient, weighted by face area over spacing, removes a given convergence.

    Direct and on the root alone, so that the answer does not depend on the tiles.
    """

    def __init__(self, domain: Domain, inner: Floats, open_: Floats) -> None:
        self._domain = domain
        self.wet = domain.wet[INTERIOR]
        count = int(self.wet.sum())
        number = np.full(domain.shape, -1)
        number[self.wet] = np.arange(count)
        previous = np.stack([before(domain.with_halo(number, -1), axis)[INTERIOR] for axis in (X, Y)])
        joined = inner > 0
        self._pairs = np.stack([number, number])[joined], previous[joined]
        self._inner, self._open = inner[joined], open_[self.wet]
        links = sparse.coo_array((self._inner, self._pairs), shape=(count, count))
        links = (links + links.T).tocsc()

        basin_count, self.basin = connected_components(links, directed=False)
        self.closed = sum_at(self.basin, self._open, basin_count) == 0
        diagonal = links.sum(axis=0) + self._open
        # In a closed basin only differences of potential count; tying one column down makes it unique.
        anchors = np.unique(self.basin, return_index=True)[1][self.closed]
        diagonal[anchors] = np.where(diagonal[anchors] > 0, 2 * diagonal[anchors], 1.0)
        matrix = (sparse.diags_array(diagonal) - links).tocsc()
        self._factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})

    def solve(self, surplus: Floats) -> tuple[Floats, float]:
        """The potential for a surplus in m3/s by wet column, and the sum of squared corrections."""
        potential = self._factors.solve(surplus)
        inner = self._inner * (potential[self._pairs[0]] - potential[self._pairs[1]])
        return potential, float(np.square(inner).sum() + np.square(self._open * potential).sum())

    def basin_sums(self, by_column: Floats) -> Floats:
        return sum_at(self.basin, by_column, len(self.closed))

    def padded(self, by_column: Floats) -> Floats:
        field = np.zeros(self._domain.shape)
        field[self.wet] = by_column
        return self._domain.with_halo(field)


class WaterBudget:
    """Coasts stay shut, open boundaries take the net flow, and a closed basin moves its sea level."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        tile = self._tile = geometry.tile
        faces = geometry.faces
        inner = geometry.depth_sums(faces.conductance * faces.linked)
        open_ = self._by_column(geometry.open.cell, faces.conductance[geometry.open.face])
        inner, open_ = tile.gather(inner), tile.gather(open_)
        if tile.team.is_root:
            self._poisson = _Poisson(tile.domain, inner, open_)
            self._area = tile.domain.mesh.area[tile.domain.wet]

    def _by_column(self, cells: Ints, values: Floats) -> Floats:
        return sum_at(cells % self._tile.plane, values, self._tile.plane).reshape(self._tile.shape[1:])

    def close(
        self,
        flows: Floats,
        volumes: tuple[Floats, Floats],
        river_cells: Ints,
        discharge: Floats,
        seconds: float,
        rise: Floats,
    ) -> tuple[Flow, Floats]:
        """Correct `flows` (m3/s through all faces) to fit the files' `volumes` at both ends of `seconds`.

        `rise` is the (y, x) sea level, in m, above the files' at the start. Returns the flow, and the rise at
        the end, which only closed basins keep.
        """
        geometry, tile = self._geometry, self._tile
        rivers = self._by_column(river_cells, discharge)
        growth = (volumes[1].sum(axis=0) - volumes[0].sum(axis=0) - rise * geometry.area) / seconds
        magnitude = np.square(geometry.depth_sums(np.abs(flows))).sum(axis=0)
        whole = tile.gather(np.stack([convergence(geometry.depth_sums(flows)), rivers - growth, magnitude]))
        solution, squares = np.empty(0), (0.0, 0.0)
        if tile.team.is_root:
            poisson = self._poisson
            converging, supplied, magnitude = whole[:, poisson.wet]
            rising = poisson.closed * poisson.basin_sums(supplied) / poisson.basin_sums(self._area)
            rising = rising[poisson.basin]  # m/s, from the files' level to that at the end
            potential, correction = poisson.solve(converging + supplied - rising * self._area)
            solution = np.stack([poisson.padded(potential), poisson.padded(rising)])
            squares = correction, float(magnitude.sum())
        potential, rising = tile.scatter(solution)

        drop = np.stack([before(potential, axis) - potential for axis in (X, Y)])
        faces = flows + geometry.faces.conductance * drop.ravel()[geometry.faces.plane_index]
        entering = faces[geometry.open.face] * geometry.open.inward
        faces[geometry.open.face] = 0.0
        end_rise = rising * seconds
        start, end = self._raised(volumes[0], rise), self._raised(volumes[1], end_rise)
        return Flow(faces, entering, start, end, *tile.team.broadcast(squares)), end_rise

    def _raised(self, volume: Floats, rise: Floats) -> Floats:
        if not rise.any():
            return volume
        column = np.where(self._tile.levels > 0, volume.sum(axis=0), 1.0)
        stretch = 1 + rise * self._geometry.area / column
        if stretch.min() <= 0:
            raise InputError(
                f"the closed basin at {self._tile.describe(int(stretch.argmin()))} runs dry when its water is "
                "conserved. Leave it out with circulation.region, or check the sea level there."
            )
        return volume * stretch
