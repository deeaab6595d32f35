"""One directional sweep of advection and diffusion, which moves volume along with the tracers."""

from numba import prange

from ocean_pop.arrays import Floats1, Floats2, Floats3, Ints1, Ints2
from ocean_pop.kernels import helper, threaded_kernel
from ocean_pop.lanes import WIDTH, larger, load, load_first, prefetch, store, store_first, where, work_array
from ocean_pop.transport.scheme import correction, even_weights, gain

SHUT = -1.0  # in place of the exchange, at a face that does not join two modelled cells

# work[0] holds these for one row of cells; work[tracer] holds two rows of faces.
_AHEAD, _BEHIND, _ROOM, _PER_VOLUME = range(4)


@threaded_kernel
def sweep(
    old: Floats2,
    new: Floats2,
    flow: Floats1,
    exchange: Floats1,
    third_order: bool,
    stride: int,
    row_length: int,
    plane: int,
    cell_first: Ints1,
    cell_runs: Ints2,
    face_first: Ints1,
    face_runs: Ints2,
    slabs: Ints1,
) -> None:
    """Write to `new` the state `old` after one step of transport along one axis.

    old, new: (1 + tracer, cell); volume in m3, then concentrations. The halo of `old` must be filled.
    flow, exchange: m3 through each face in the step, one way by advection and both ways by diffusion.
    stride: from a cell to its neighbour along the axis, 1 or `row_length`.
    """
    rows = plane // row_length
    # Along y the far faces of one row are the near faces of the next, so faces run a row ahead.
    lead = 0 if stride == 1 else 1
    for part in prange(len(slabs) - 1):
        work = work_array(len(old), 4, row_length + WIDTH)
        for top in range(0, len(cell_first) - 1, rows):
            first, last = top + slabs[part], top + min(slabs[part + 1], rows - 1)
            for face_row in range(first, last + lead):
                for run in range(face_first[face_row], face_first[face_row + 1]):
                    start, stop = face_runs[run, 0], face_runs[run, 1]
                    _faces(old, new, flow, exchange, third_order, stride, row_length, face_row, start, stop, work)
                row = face_row - lead
                if row < first:
                    continue
                for run in range(cell_first[row], cell_first[row + 1]):
                    start, stop = cell_runs[run, 0], cell_runs[run, 1]
                    _cells(old, new, flow, stride, row * row_length, start, stop, work, row % 2, lead)


@helper
def _faces(
    old: Floats2,
    new: Floats2,
    flow: Floats1,
    exchange: Floats1,
    third_order: bool,
    stride: int,
    row_length: int,
    row: int,
    start: int,
    stop: int,
    work: Floats3,
) -> None:
    """Put in `work` the kg that cross each face besides the upwind flux.

    Runs are too short for the processor to see what comes next, so the next row is asked for by hand.
    """
    origin, slot = row * row_length, row % 2
    for i in range(start, stop, WIDTH):
        face, count = origin + i, stop - i
        # The last face's front lies in the last row of the arrays, where a whole load would overrun them.
        back, front = face - stride, face + stride
        prefetch(flow, front + row_length)
        prefetch(exchange, front + row_length)
        prefetch(old, (0, front + row_length))
        prefetch(new, (0, face))
        crossing, mixed = load(flow, face), larger(load(exchange, face), 0.0)
        forward, moved = crossing > 0, abs(crossing)
        donor = where(forward, load(old, (0, back)), load(old, (0, face)))

        # The donor's other face
        lost = larger(where(forward, -load(flow, back), load_first(flow, front, count)), 0.0)
        mixed_behind = where(forward, load(exchange, back), load_first(exchange, front, count))
        remaining = where(mixed_behind < 0, 0.0, (donor - moved - (mixed + (lost + mixed_behind))) * third_order)
        weights = even_weights(moved, donor, remaining)
        store(work, (0, _AHEAD, i), weights[0])
        store(work, (0, _BEHIND, i), weights[1])
        store(work, (0, _ROOM, i), weights[2])

    for tracer in range(1, len(old)):
        for i in range(start, stop, WIDTH):
            face = origin + i
            prefetch(old, (tracer, face + stride + row_length))
            prefetch(new, (tracer, face))
            far_before, before = load(old, (tracer, face - 2 * stride)), load(old, (tracer, face - stride))
            after, far_after = load(old, (tracer, face)), load_first(old, (tracer, face + stride), stop - i)
            weights = load(work, (0, _AHEAD, i)), load(work, (0, _BEHIND, i)), load(work, (0, _ROOM, i))
            sharpening = correction(load(flow, face), far_before, before, after, far_after, weights)
            diffusion = larger(load(exchange, face), 0.0) * (before - after)
            store(work, (tracer, slot, i), sharpening + diffusion)


@helper
def _cells(
    old: Floats2,
    new: Floats2,
    flow: Floats1,
    stride: int,
    origin: int,
    start: int,
    stop: int,
    work: Floats3,
    slot: int,
    lead: int,
) -> None:
    for i in range(start, stop, WIDTH):
        cell, count = origin + i, stop - i
        volume = load(old, (0, cell)) + (load(flow, cell) - load(flow, cell + stride))
        store_first(new, (0, cell), count, volume)
        store(work, (0, _PER_VOLUME, i), 1.0 / volume)

    for tracer in range(1, len(old)):
        for i in range(start, stop, WIDTH):
            cell = origin + i
            before, after = load(old, (tracer, cell - stride)), load(old, (tracer, cell + stride))
            here, flow_in, flow_out = load(old, (tracer, cell)), load(flow, cell), load(flow, cell + stride)
            extra_in, extra_out = (load(work, (tracer, slot, i)), load(work, (tracer, slot ^ lead, i + 1 - lead)))
            gained = gain(before, here, after, flow_in, flow_out, extra_in, extra_out)
            store_first(new, (tracer, cell), stop - i, here + gained * load(work, (0, _PER_VOLUME, i)))
