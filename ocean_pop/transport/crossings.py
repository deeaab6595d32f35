"""The mass that a sweep moves through chosen faces, for budgets by region and for sections."""

from ocean_pop.arrays import Floats1, Floats2, Ints1, Singles2
from ocean_pop.kernels import kernel
from ocean_pop.lanes import first_lane, spread
from ocean_pop.transport.horizontal import EXCHANGE, SPENT, far_weights
from ocean_pop.transport.scheme import correction


@kernel
def note_crossings(
    state: Floats2, stride: int, flows: Floats1, limits: Singles2, cells: Ints1, faces: Ints1, crossed: Floats2
) -> None:
    """Add to `crossed` (tracer, column) the kg that `horizontal.sweep` is about to move towards the rising index.

    `cells` lie after the faces, which are numbered as in `flows`. The other arguments are the sweep's.
    """
    for n in range(len(cells)):
        cell, flow, exchange = cells[n], flows[faces[n]], limits[EXCHANGE, faces[n]]
        volumes = spread(state[0, cell - stride]), spread(state[0, cell])
        weights = far_weights(spread(flow), volumes[0], volumes[1], spread(limits[SPENT, faces[n]]))
        for tracer in range(1, len(state)):
            before, after = state[tracer, cell - stride], state[tracer, cell]
            around = spread(before - state[tracer, cell - 2 * stride]), spread(state[tracer, cell + stride] - after)
            extra = first_lane(correction(spread(flow), around[0], spread(after - before), around[1], weights))
            upwind = flow * (before if flow > 0 else after) + exchange * (before - after)
            crossed[tracer - 1, cell % crossed.shape[1]] += upwind + extra
