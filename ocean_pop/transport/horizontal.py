"""One directional sweep of advection and diffusion, which moves volume along with the tracers."""

from numba import prange

from ocean_pop.arrays import Floats2, Floats3, Ints1, Ints2
from ocean_pop.kernels import helper, threaded_kernel
from ocean_pop.lanes import WIDTH, larger, load, load_first, prefetch, store, store_first, where, work_array
from ocean_pop.transport.scheme import correction, even_weights, gain
from ocean_pop.transport.splitting import EXCHANGE, FLOW, SPENT

# work[0] holds these for one row; work[tracer] holds two rows of faces. The first tracer's loops compute what
# depends on the water alone, and leave it there for the others.
_AHEAD, _BEHIND, _ROOM, _PER_VOLUME = range(4)


@threaded_kernel
def sweep(
    old: Floats2,
    new: Floats2,
    faces: Floats2,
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
    faces: (3, cell), as `splitting` fills it for this axis.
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
                    _faces(old, new, faces, stride, row_length, face_row, start, stop, work)
                row = face_row - lead
                if row < first:
                    continue
                for run in range(cell_first[row], cell_first[row + 1]):
                    start, stop = cell_runs[run, 0], cell_runs[run, 1]
                    _cells(old, new, faces, stride, row * row_length, start, stop, work, row % 2, lead)


@helper
def _faces(
    old: Floats2,
    new: Floats2,
    faces: Floats2,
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
    for tracer in range(1, len(old)):
        for i in range(start, stop, WIDTH):
            face = row * row_length + i
            flow = load(faces, (FLOW, face))
            if tracer == 1:
                for kind in (FLOW, EXCHANGE, SPENT):
                    prefetch(faces, (kind, face + row_length))
                prefetch(old, (0, face + row_length))
                prefetch(new, (0, face))
                donor = where(flow > 0, load(old, (0, face - stride)), load(old, (0, face)))
                weights = even_weights(abs(flow), donor, larger(donor - load(faces, (SPENT, face)), 0.0))
                if len(old) > 2:
                    store(work, (0, _AHEAD, i), weights[0])
                    store(work, (0, _BEHIND, i), weights[1])
                    store(work, (0, _ROOM, i), weights[2])
            else:
                weights = load(work, (0, _AHEAD, i)), load(work, (0, _BEHIND, i)), load(work, (0, _ROOM, i))
            prefetch(old, (tracer, face + stride + row_length))
            prefetch(new, (tracer, face))
            far_before, before = load(old, (tracer, face - 2 * stride)), load(old, (tracer, face - stride))
            # Beyond the last face lies the last row of the array, where a whole load would overrun it.
            after, far_after = load(old, (tracer, face)), load_first(old, (tracer, face + stride), stop - i)
            sharpening = correction(flow, far_before, before, after, far_after, weights)
            store(work, (tracer, row % 2, i), sharpening + load(faces, (EXCHANGE, face)) * (before - after))


@helper
def _cells(
    old: Floats2,
    new: Floats2,
    faces: Floats2,
    stride: int,
    origin: int,
    start: int,
    stop: int,
    work: Floats3,
    slot: int,
    lead: int,
) -> None:
    for tracer in range(1, len(old)):
        for i in range(start, stop, WIDTH):
            cell = origin + i
            flow_in, flow_out = load(faces, (FLOW, cell)), load(faces, (FLOW, cell + stride))
            if tracer == 1:
                volume = load(old, (0, cell)) + (flow_in - flow_out)
                per_volume = 1.0 / volume
                store_first(new, (0, cell), stop - i, volume)
                if len(old) > 2:
                    store(work, (0, _PER_VOLUME, i), per_volume)
            else:
                per_volume = load(work, (0, _PER_VOLUME, i))
            before, after = load(old, (tracer, cell - stride)), load(old, (tracer, cell + stride))
            here = load(old, (tracer, cell))
            extra_in, extra_out = load(work, (tracer, slot, i)), load(work, (tracer, slot ^ lead, i + 1 - lead))
            gained = gain(before, here, after, flow_in, flow_out, extra_in, extra_out)
            store_first(new, (tracer, cell), stop - i, here + gained * per_volume)
