"""How much of a flow the main sweeps can carry. Cells that would give too much are held back by a share."""

import numpy as np

from ocean_pop.arrays import Floats1, Floats3, Ints1, Ints2, Mask2
from ocean_pop.kernels import helper, kernel

# Rows of the table that a sweep reads, all in m3 for each face in one step.
FLOW = 0  # towards the rising index
EXCHANGE = 1  # each way, by diffusion
SPENT = 2  # all that the donor loses in the sweep; infinite where the scheme must be upwind


@helper
def _at(values: Floats1, face: int) -> float:
    return values[face] if face >= 0 else 0.0


@kernel
def exchanges(diffusivity: Floats1, before: Ints1, after: Ints1, conductance: Floats1) -> Floats1:
    """m3/s each way through each face, given m2/s in the cells."""
    result = np.empty(len(before))
    for face in range(len(before)):
        result[face] = (diffusivity[before[face]] + diffusivity[after[face]]) / 2 * conductance[face]
    return result


@kernel
def emptying_rates(
    flow: Floats1, exchange: Floats1, sides: Ints2, outflow: Floats1, cells: Ints1, volume: Floats1
) -> Floats1:
    """1/s for each packed cell. sides: (cell, 4), its faces towards -x, +x, -y and +y; -1 at a wall."""
    rates = np.empty(len(cells))
    for n in range(len(cells)):
        advected = diffused = 0.0
        for near in (0, 2):
            first, second = sides[n, near], sides[n, near + 1]
            advected += max(-_at(flow, first), 0.0) + max(_at(flow, second), 0.0)
            # Diffusion leaves volumes as they are, so only the larger of the two sweeps' counts.
            diffused = max(diffused, _at(exchange, first) + _at(exchange, second))
        rates[n] = (advected + diffused + outflow[n]) / volume[cells[n]]
    return rates


@kernel
def fill_tables(
    tables: Floats3,
    flow: Floats1,
    exchange: Floats1,
    share: Floats1,
    before: Ints1,
    after: Ints1,
    linked: Ints1,
    joins: Mask2,
    seconds: float,
    third_order: bool,
) -> Ints1:
    """Fill (axis, 3, cell), given the share that each cell may give. Returns the faces with something left over.

    linked: the faces between two modelled cells. joins: (axis, cell), the same as a mask.
    """
    held, count = np.empty(len(linked), np.int64), 0
    for face in linked:
        first, second = share[before[face]], share[after[face]]
        axis = int(after[face] - before[face] > 1)
        tables[axis, FLOW, after[face]] = flow[face] * (first if flow[face] > 0 else second) * seconds
        tables[axis, EXCHANGE, after[face]] = exchange[face] * min(first, second) * seconds
        held[count] = face
        count += min(first, second) < 1
    for face in linked:
        cell, stride = after[face], after[face] - before[face]
        axis = int(stride > 1)
        moved = tables[axis, FLOW, cell]
        other = min(cell - stride if moved > 0 else cell + stride, tables.shape[2] - 1)  # the donor's other face
        lost = max(-tables[axis, FLOW, other] if moved > 0 else tables[axis, FLOW, other], 0.0)
        spent = abs(moved) + (tables[axis, EXCHANGE, cell] + (lost + tables[axis, EXCHANGE, other]))
        tables[axis, SPENT, cell] = spent if third_order and joins[axis, other] else np.inf
    return held[:count].copy()
