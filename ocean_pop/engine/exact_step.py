"""The exact step for a pool that exchanges with the outside only: dc/dt = gain - loss * c."""

from numba import prange

from ocean_pop.arrays import Floats1, Floats2, Floats3, Ints1, Ints2
from ocean_pop.kernels import helper, threaded_kernel
from ocean_pop.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    load,
    load_first,
    prefetch,
    spread,
    store,
    store_first,
    where,
    work_array,
)

# Columns of a table of transfers. Pools are rows of the state; 0 is the outside.
SOURCE, DESTINATION, AT_SURFACE, FIRST_RATE, LEDGER_ROW = range(5)

_GAIN, _LOSS = 0, 1  # rows of the work array: kg/m3, and e-foldings, in the step
_MEAN = _GAIN

_SERIES_LIMIT = 1 / 32  # below this, the series is exact to rounding
_SERIES = (1 / 362880, 1 / 40320, 1 / 5040, 1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2)


@threaded_kernel
def exact_step(
    state: Floats2,
    pool: int,
    transfers: Ints2,
    rates: Floats1,
    seconds: float,
    booked: Floats2,
    row_length: int,
    first: Ints1,
    runs: Ints2,
    slabs: Ints1,
) -> None:
    """Advance one row of `state`, and add the kg that each transfer moves to `booked` (ledger row, column).

    rates: each transfer's packed rates, one after the other. At the surface they include the cell's area.
    """
    rows = booked.shape[1] // row_length
    for part in prange(len(slabs) - 1):
        work = work_array(1, 2, row_length)
        in_depth = transfers[:, AT_SURFACE].min() == 0
        for level in range((len(first) - 1) // rows if in_depth else 1):
            for j in range(slabs[part], slabs[part + 1]):
                row = level * rows + j
                for run in range(first[row], first[row + 1]):
                    start, count, packed = runs[run, 0], runs[run, 1] - runs[run, 0], runs[run, 2]
                    cell, column = row * row_length + start, j * row_length + start
                    _sum_rates(state, transfers, rates, seconds, level == 0, cell, packed, count, work)
                    _advance(state, pool, cell, count, row_length, work)
                    _book(state, transfers, rates, seconds, booked, cell, column, packed, count, work)


@helper
def _sum_rates(
    state: Floats2,
    transfers: Ints2,
    rates: Floats1,
    seconds: float,
    on_top: bool,
    cell: int,
    packed: int,
    count: int,
    work: Floats3,
) -> None:
    for i in range(0, count, WIDTH):
        store(work, (0, _GAIN, i), spread(0.0))
        store(work, (0, _LOSS, i), spread(0.0))
    for n in range(len(transfers)):
        at_surface, first_rate = transfers[n, AT_SURFACE], transfers[n, FIRST_RATE] + packed
        total = _LOSS if transfers[n, SOURCE] else _GAIN
        for i in range(0, count if on_top or not at_surface else 0, WIDTH):
            amount = load_first(rates, first_rate + i, count - i) * seconds
            if at_surface:
                amount = where(amount > 0, amount / load(state, (0, cell + i)), 0.0)
            store(work, (0, total, i), load(work, (0, total, i)) + amount)


@helper
def _advance(state: Floats2, pool: int, cell: int, count: int, row_length: int, work: Floats3) -> None:
    """Leaves the mean concentration over the step in _MEAN."""
    for i in range(0, count, WIDTH):
        prefetch(state, (pool, cell + i + row_length))
        prefetch(state, (0, cell + i + row_length))
        old, gain, loss = load(state, (pool, cell + i)), load(work, (0, _GAIN, i)), load(work, (0, _LOSS, i))
        remaining, phi1, phi2 = _exponentials(loss)
        mean = old * phi1 + gain * phi2
        # As an increment where little is lost, so that no rounding of a factor near 1 builds up.
        new = where(loss < 0.5, old + (gain - loss * mean), old * remaining + gain * phi1)
        store_first(state, (pool, cell + i), count - i, new)
        store(work, (0, _MEAN, i), mean)


@helper
def _book(
    state: Floats2,
    transfers: Ints2,
    rates: Floats1,
    seconds: float,
    booked: Floats2,
    cell: int,
    column: int,
    packed: int,
    count: int,
    work: Floats3,
) -> None:
    for n in range(len(transfers)):
        at_surface, first_rate = transfers[n, AT_SURFACE], transfers[n, FIRST_RATE] + packed
        is_loss, row = transfers[n, SOURCE], transfers[n, LEDGER_ROW]
        for i in range(0, count if cell == column or not at_surface else 0, WIDTH):
            mass = load_first(rates, first_rate + i, count - i) * seconds
            mass = mass if at_surface else mass * load(state, (0, cell + i))
            mass = -mass * load(work, (0, _MEAN, i)) if is_loss else mass
            store_first(booked, (row, column + i), count - i, load(booked, (row, column + i)) + mass)


@helper
def _exponentials(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """exp(-x), (1 - exp(-x)) / x and (x - 1 + exp(-x)) / x^2, by halving x until a series will do."""
    small = x
    while any_lane(small > _SERIES_LIMIT):
        small = where(small > _SERIES_LIMIT, 0.5 * small, small)
    phi2 = spread(0.0)
    for coefficient in _SERIES:
        phi2 = coefficient - small * phi2
    phi1 = 1.0 - small * phi2
    remaining = 1.0 - small * phi1
    while any_lane(small < x):
        doubling = small < x
        phi2 = where(doubling, 0.25 * (phi1 * phi1 + 2.0 * phi2), phi2)
        phi1 = where(doubling, 0.5 * phi1 * (1.0 + remaining), phi1)
        small = where(doubling, 2.0 * small, small)
        remaining = where(doubling, where(small < 1.0, 1.0 - small * phi1, remaining * remaining), remaining)
    return remaining, phi1, phi2
