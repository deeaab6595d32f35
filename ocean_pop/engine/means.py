"""Running means of the state."""

import numpy as np
from numba import prange

from ocean_pop.arrays import Floats, Floats2, Ints1
from ocean_pop.grid.tile import Tile
from ocean_pop.kernels import threaded_kernel


class RunningMeans:
    def __init__(self, rows: int, tile: Tile) -> None:
        self._cells = tile.cells
        self.sums = np.zeros((rows, len(tile.cells)))  # state times seconds, packed

    def add(self, state: Floats, seconds: float) -> None:
        _add(self.sums, state, self._cells, seconds)


@threaded_kernel
def _add(sums: Floats2, state: Floats2, cells: Ints1, seconds: float) -> None:
    for n in prange(len(cells)):
        for row in range(len(sums)):
            sums[row, n] += state[row, cells[n]] * seconds
