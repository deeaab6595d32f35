"""The mass that each budget term has moved, for every column."""

import numpy as np

from ocean_pop.arrays import Floats, Floats2, Ints1
from ocean_pop.grid.tile import Tile
from ocean_pop.kernels import kernel

# Not terms of a budget: what went through a column's first face on each axis, towards the rising index.
CROSSINGS = ("across x", "across y")


class Ledger:
    """Kept by column, so that no sum depends on threads or ranks. Rows are (account, term); gains are
    positive, in kg. Kernels add to `pending`, which `settle` moves into compensated totals every few steps,
    so rounding does not grow with the length of a run."""

    def __init__(self, rows: list[tuple[str, str]], tile: Tile) -> None:
        self._tile = tile
        self.row = {key: n for n, key in enumerate(rows)}
        self.pending, self.total, self.carry = np.zeros((3, len(rows), tile.plane))

    def settle(self) -> None:
        _settle(self.pending, self.total, self.carry, self._tile.columns)

    def by_column(self) -> Floats:
        """(row, column) kg since the start."""
        return self.total + self.carry


@kernel
def _settle(pending: Floats2, total: Floats2, carry: Floats2, columns: Ints1) -> None:
    for row in range(len(pending)):
        for column in columns:
            if pending[row, column] != 0:
                addition = pending[row, column] + carry[row, column]
                updated = total[row, column] + addition
                carry[row, column] = addition - (updated - total[row, column])
                total[row, column], pending[row, column] = updated, 0.0
