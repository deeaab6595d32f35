"""The mass that a sweep moves through chosen faces, for budgets by region and for sections."""

from ocean_pop.arrays import Floats2, Ints1
from ocean_pop.kernels import kernel
from ocean_pop.lanes import larger, load, load_first, store_first, where
from ocean_pop.transport.scheme import correction, even_weights
from ocean_pop.transport.splitting import EXCHANGE, FLOW, SPENT


@kernel
def note_crossings(old: Floats2, faces: Floats2, stride: int, watched: Ints1, crossed: Floats2) -> None:
    """Add to `crossed` (tracer, column) the kg that `horizontal.sweep` moves towards the rising index.

    The arguments are the sweep's. Only the first lane counts.
    """
    for face in watched:
        flow, column = load(faces, (FLOW, face)), face % crossed.shape[1]
        donor = where(flow > 0, load(old, (0, face - stride)), load(old, (0, face)))
        weights = even_weights(abs(flow), donor, larger(donor - load(faces, (SPENT, face)), 0.0))
        for tracer in range(1, len(old)):
            far_before, before = load(old, (tracer, face - 2 * stride)), load(old, (tracer, face - stride))
            after, far_after = load(old, (tracer, face)), load_first(old, (tracer, face + stride), 1)
            upwind = flow * where(flow > 0, before, after) + load(faces, (EXCHANGE, face)) * (before - after)
            mass = upwind + correction(flow, far_before, before, after, far_after, weights)
            store_first(crossed, (tracer - 1, column), 1, load(crossed, (tracer - 1, column)) + mass)
