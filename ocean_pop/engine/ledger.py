"""The mass that each budget term has moved, for every column."""

import numpy as np

from ocean_pop.arrays import Floats2, Ints1
from ocean_pop.grid.tile import Tile
from ocean_pop.kernels import kernel


class Ledger:
    """Kept by column, so that no sum depends on threads or ranks. Rows are (chemical, term); gains are
    positive, in kg. Kernels add to `pending`, which `settle` moves into compensated totals every few steps,
    so rounding does not grow with the length of a run."""

    def __init__(self, rows: list[tuple[str, str]], tile: Tile) -> None:
        self._tile = tile
        self.row = {key: n for n, key in enumerate(rows)}
        self.pending, self.total, self.carry = np.zeros((3, len(rows), tile.plane))

    def settle(self) -> None:
        _settle(self.pending, self.total, self.carry, self._tile.columns)

    def totals(self) -> dict[str, dict[str, float]]:
        """kg since the start, by chemical and term. Collective."""
        sums = self._tile.total((self.total + self.carry).reshape(-1, *self._tile.shape[1:]))
        terms: dict[str, dict[str, float]] = {}
        for (chemical, term), row in self.row.items():
            terms.setdefault(chemical, {})[term] = float(sums[row])
        return terms


@kernel
def _settle(pending: Floats2, total: Floats2, carry: Floats2, columns: Ints1) -> None:
    for row in range(len(pending)):
        for column in columns:
            addition = pending[row, column] + carry[row, column]
            updated = total[row, column] + addition
            carry[row, column] = addition - (updated - total[row, column])
            total[row, column], pending[row, column] = updated, 0.0
