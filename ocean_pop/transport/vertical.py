"""Vertical advection, mixing and settling, for a few neighbouring columns at once.

The vertical flow is whatever brings each cell back to its share of the column. As much of it as a cell can
give goes through the explicit third-order scheme; the rest joins mixing and settling in one implicit upwind
solve, so there is no Courant limit.
"""

import numpy as np
from numba import prange

from ocean_pop.arrays import Floats1, Floats2, Floats3, Ints1, Ints2
from ocean_pop.kernels import helper, threaded_kernel
from ocean_pop.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    larger,
    load,
    load_first,
    prefetch,
    smaller,
    spread,
    store,
    store_first,
    where,
    work_array,
)
from ocean_pop.transport.scheme import MAX_OUTFLOW, correction, face_weights, gain

# kg/m3. Far less than a molecule in the ocean, yet clear of subnormal numbers, which are very slow.
NEGLIGIBLE = 1e-100

# Rows of the work array (level, row, lane). Flows are m3 in this step through the level's bottom face.
_OLD, _NEW = 0, 1  # volume at the start and the end; 0 below the bed
_DOWN = 2  # the whole flow, positive downward
_EXPLICIT = 3  # its explicit part
_AHEAD, _BEHIND, _ROOM = 4, 5, 6  # see scheme.face_weights
_BETWEEN, _PER_BETWEEN = 7, 8  # volume after the explicit part, and its inverse
_RISING, _FALLING = 9, 10  # implicit flow and mixing
_VALUE, _COUPLING, _PER_PIVOT, _SETTLED = 11, 12, 13, 14  # of the tridiagonal solve
_WORK_ROWS = 15

_LOOKAHEAD = 2 * WIDTH  # cells; going down a column, the processor cannot guess what to fetch next


@threaded_kernel
def adjust_columns(
    state: Floats2,
    base: Floats1,
    change: Floats1,
    progress: float,
    mixing: Floats1,
    settling: Floats2,
    settling_row: Ints1,
    seconds: float,
    third_order: bool,
    row_length: int,
    plane: int,
    first: Ints1,
    runs: Ints2,
    slabs: Ints1,
) -> None:
    """Give each cell the share of its column that it has in `base + progress * change`, mix, and settle.

    state: (1 + tracer, cell); volume in m3, then concentrations.
    mixing: m3/s exchanged through the bottom face of each cell; 0 at the sea bed.
    settling: (row, cell), m3/s cleared of tracer through the same face; at the sea bed, it leaves the water.
    settling_row: the row of `settling` for each row of `state`, or -1 if it does not settle.
    """
    for part in prange(len(slabs) - 1):
        work = work_array(state.shape[1] // plane + 2, _WORK_ROWS, WIDTH)
        for j in range(slabs[part], slabs[part + 1]):
            for run in range(first[j], first[j + 1]):
                for i in range(runs[run, 0], runs[run, 1], WIDTH):
                    top, count = j * row_length + i, runs[run, 1] - i
                    depth = _continuity(state, base, change, progress, top, count, plane, work)
                    _move_water(state, mixing, seconds, third_order, top, count, plane, depth, work)
                    for tracer in range(1, len(state)):
                        row = settling_row[tracer]
                        floor = _advect(state, tracer, settling, row, seconds, top, plane, depth, work)
                        _solve(state, tracer, floor, top, count, plane, depth, work)


@helper
def _continuity(
    state: Floats2, base: Floats1, change: Floats1, progress: float, top: int, count: int, plane: int, work: Floats3
) -> int:
    """Fill _OLD and _DOWN. Returns the number of levels in the deepest of these columns."""
    water, wanted, depth = spread(0.0), spread(0.0), 0
    for cell in range(top, state.shape[1], plane):
        volume = load_first(state, (0, cell), count)
        if not any_lane(volume > 0):
            break
        target = load(base, cell)
        prefetch(state, (0, cell + _LOOKAHEAD))
        prefetch(base, cell + _LOOKAHEAD)
        if progress != 0:
            prefetch(change, cell + _LOOKAHEAD)
            target = target + progress * load(change, cell)
        store(work, (depth, _OLD, 0), volume)
        store(work, (depth, _NEW, 0), target)
        water, wanted, depth = water + volume, wanted + target, depth + 1
    for k in range(depth, depth + 2):
        store(work, (k, _OLD, 0), spread(0.0))
    store(work, (depth, _DOWN, 0), spread(0.0))

    scale, down = water / wanted, spread(0.0)
    for k in range(depth):
        down = down + (load(work, (k, _OLD, 0)) - scale * load(work, (k, _NEW, 0)))
        store(work, (k, _DOWN, 0), where(load(work, (k + 1, _OLD, 0)) > 0, down, 0.0))
    return depth


@helper
def _move_water(
    state: Floats2,
    mixing: Floats1,
    seconds: float,
    third_order: bool,
    top: int,
    count: int,
    plane: int,
    depth: int,
    work: Floats3,
) -> None:
    """Split the flow into its explicit and implicit parts, and update the volumes."""
    above = down_in = explicit_in = spread(0.0)
    for k in range(depth):
        cell = top + k * plane
        prefetch(mixing, cell + _LOOKAHEAD)
        here, below, down = load(work, (k, _OLD, 0)), load(work, (k + 1, _OLD, 0)), load(work, (k, _DOWN, 0))
        sinking = down > 0
        donor, receiver = where(sinking, here, below), where(sinking, below, here)
        behind = where(sinking, above, load(work, (k + 2, _OLD, 0))) * third_order
        # A donor that loses through both faces may spend half its allowance on either.
        allowance = MAX_OUTFLOW * donor
        lost = larger(where(sinking, -down_in, load(work, (k + 1, _DOWN, 0))), 0.0)
        moved = smaller(abs(down), larger(allowance - lost, 0.5 * allowance))
        weights = face_weights(moved, behind, donor, receiver, donor - smaller(moved + lost, allowance))

        explicit = where(sinking, moved, -moved)
        implicit, mixed = down - explicit, load(mixing, cell) * seconds
        between = here + (explicit_in - explicit)
        new = between + ((down_in - explicit_in) - implicit)
        store_first(state, (0, cell), count, new)
        store(work, (k, _NEW, 0), where(here > 0, new, 1.0))  # keeps the solve finite below the bed
        store(work, (k, _EXPLICIT, 0), explicit)
        store(work, (k, _AHEAD, 0), weights[0])
        store(work, (k, _BEHIND, 0), weights[1])
        store(work, (k, _ROOM, 0), weights[2])
        store(work, (k, _BETWEEN, 0), between)
        store(work, (k, _PER_BETWEEN, 0), where(here > 0, 1.0 / between, 0.0))
        store(work, (k, _RISING, 0), mixed + larger(-implicit, 0.0))
        store(work, (k, _FALLING, 0), mixed + larger(implicit, 0.0))
        above, down_in, explicit_in = here, down, explicit


@helper
def _advect(
    state: Floats2,
    tracer: int,
    settling: Floats2,
    row: int,
    seconds: float,
    top: int,
    plane: int,
    depth: int,
    work: Floats3,
) -> Lanes:
    """Put the concentration after the explicit part in _VALUE, and factorise the implicit part: here the wait
    for each level's division hides behind other work. Returns a floor that no cell will fall below.

    The elimination tracks what each pivot keeps instead of subtracting from the diagonal, so mass and sign
    hold however strong the mixing.
    """
    above = flow_in = extra_in = kept_above = spread(0.0)
    floor = spread(np.inf)
    here, below = load(state, (tracer, top)), load(state, (tracer, top + min(1, depth - 1) * plane))
    for k in range(depth):
        far_below = load(state, (tracer, top + min(k + 2, depth - 1) * plane))
        flow_out, per_volume = load(work, (k, _EXPLICIT, 0)), load(work, (k, _PER_BETWEEN, 0))
        weights = load(work, (k, _AHEAD, 0)), load(work, (k, _BEHIND, 0)), load(work, (k, _ROOM, 0))
        extra_out = correction(flow_out, above, here, below, far_below, weights)
        value = here + gain(above, here, below, flow_in, flow_out, extra_in, extra_out) * per_volume
        prefetch(state, (tracer, top + k * plane + _LOOKAHEAD))
        settled = spread(0.0)
        if row >= 0:
            settled = load(settling, (row, top + k * plane)) * seconds
            prefetch(settling, (row, top + k * plane + _LOOKAHEAD))
        safe = value * larger(1.0 - 2.0 * settled * per_volume, 0.0)
        floor = where(per_volume > 0, smaller(safe, floor), floor)
        store(work, (k, _VALUE, 0), value)
        store(work, (k, _SETTLED, 0), settled)

        kept = load(work, (k, _NEW, 0)) + kept_above
        per_pivot = 1.0 / (kept + (load(work, (k, _FALLING, 0)) + settled))
        coupling = load(work, (k, _RISING, 0)) * per_pivot
        kept_above = coupling * kept
        store(work, (k, _PER_PIVOT, 0), per_pivot)
        store(work, (k, _COUPLING, 0), coupling)
        above, here, below, flow_in, extra_in = here, below, far_below, flow_out, extra_out
    return floor


@helper
def _solve(
    state: Floats2, tracer: int, floor: Lanes, top: int, count: int, plane: int, depth: int, work: Floats3
) -> None:
    """Backward Euler for the excess over the floor, which leaves a uniform column exactly as it is."""
    from_above = spread(0.0)
    for k in range(depth):
        settled = load(work, (k, _SETTLED, 0))
        mass = load(work, (k, _BETWEEN, 0)) * (load(work, (k, _VALUE, 0)) - floor) - settled * floor
        value = (mass + from_above) * load(work, (k, _PER_PIVOT, 0))
        store(work, (k, _VALUE, 0), value)
        from_above = (load(work, (k, _FALLING, 0)) + settled) * value + settled * floor

    excess = spread(0.0)
    for k in range(depth - 1, -1, -1):
        excess = load(work, (k, _VALUE, 0)) + load(work, (k, _COUPLING, 0)) * excess
        value = where(load(work, (k, _OLD, 0)) > 0, floor + excess, 0.0)
        store_first(state, (tracer, top + k * plane), count, where(abs(value) < NEGLIGIBLE, 0.0, value))
