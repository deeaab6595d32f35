"""The step for pools that exchange with each other: the second-order modified Patankar scheme (Burchard,
Deleersnijder and Meister 2003), which is positive and conservative at any step."""

import numpy as np
from numba import prange

from ocean_pop.arrays import Floats1, Floats2, Ints1, Ints2
from ocean_pop.engine.exact_step import AT_SURFACE, DESTINATION, FIRST_RATE, LEDGER_ROW, SOURCE
from ocean_pop.kernels import helper, threaded_kernel


@threaded_kernel
def patankar_step(
    state: Floats2,
    pools: Ints1,
    transfers: Ints2,
    rates: Floats1,
    seconds: float,
    booked: Floats2,
    row_length: int,
    first: Ints1,
    runs: Ints2,
    slabs: Ints1,
) -> None:
    """As `exact_step`, for several rows of `state`. Here transfers number the pools from 1 within `pools`."""
    rows, count = booked.shape[1] // row_length, len(pools) + 1
    for part in prange(len(slabs) - 1):
        amounts, links = np.empty(len(transfers)), np.empty((count, count))
        weight, new = np.empty(count), np.empty(count)
        for level in range((len(first) - 1) // rows):
            for j in range(slabs[part], slabs[part + 1]):
                row = level * rows + j
                for run in range(first[row], first[row + 1]):
                    for i in range(runs[run, 0], runs[run, 1]):
                        cell, packed = row * row_length + i, runs[run, 2] + i - runs[run, 0]
                        for n in range(len(transfers)):
                            if transfers[n, AT_SURFACE] and level > 0:
                                amounts[n] = 0.0
                            else:
                                amount = rates[transfers[n, FIRST_RATE] + packed] * seconds
                                amounts[n] = amount / state[0, cell] if transfers[n, AT_SURFACE] else amount
                        _cell(state, pools, transfers, amounts, booked, cell, j * row_length + i, links, weight, new)


@helper
def _cell(
    state: Floats2,
    pools: Ints1,
    transfers: Ints2,
    amounts: Floats1,
    booked: Floats2,
    cell: int,
    column: int,
    links: Floats2,
    weight: Floats1,
    new: Floats1,
) -> None:
    for stage in range(2):
        for pool in range(1, len(new)):
            old = state[pools[pool - 1], cell]
            # Backward Euler first; then again, with each loss weighted to act on the mean of both ends.
            weight[pool] = (old + new[pool]) / (2 * new[pool]) if stage and new[pool] > 0 else 1.0
            new[pool] = old
            for other in range(len(new)):
                links[other, pool] = 0.0 if other else 1.0
        for n in range(len(transfers)):
            source, destination = transfers[n, SOURCE], transfers[n, DESTINATION]
            if source:
                links[destination, source] += amounts[n] * weight[source]
            else:
                new[destination] += amounts[n]
        _solve(links, new)

    for pool in range(1, len(new)):
        state[pools[pool - 1], cell] = new[pool]
    for n in range(len(transfers)):
        source = transfers[n, SOURCE]
        if not (source and transfers[n, DESTINATION]):
            moved = -amounts[n] * weight[source] * new[source] if source else amounts[n]
            booked[transfers[n, LEDGER_ROW], column] += moved * state[0, cell]


@helper
def _solve(links: Floats2, values: Floats1) -> None:
    """Solve in place the system in which links[to, from] is the share that passes between pools, and row 0
    what stays or goes outside. Nothing is subtracted, so signs and mass survive any stiffness."""
    count = len(values)
    for pool in range(count - 1, 0, -1):
        pivot = 0.0
        for to in range(pool):
            pivot += links[to, pool]
        links[pool, pool] = pivot
        for to in range(pool):
            if links[to, pool] > 0:
                share = links[to, pool] / pivot
                if to:
                    values[to] += share * values[pool]
                for source in range(1, pool):
                    links[to, source] += share * links[pool, source]
    for pool in range(1, count):
        for source in range(1, pool):
            values[pool] += links[pool, source] * values[source]
        values[pool] /= links[pool, pool]
