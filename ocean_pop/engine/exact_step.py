"""The exact step for a pool that exchanges with the outside only: dc/dt = gain - loss * c."""

from numba import prange

from ocean_pop.arrays import Floats1, Floats2, Ints1, Ints2
from ocean_pop.kernels import helper, threaded_kernel
from ocean_pop.lanes import WIDTH, Lanes, any_lane, load, load_first, spread, store_first, where

# Columns of a table of transfers. Pools are rows of the state; 0 is the outside.
SOURCE, DESTINATION, AT_SURFACE, FIRST_RATE, LEDGER_ROW = range(5)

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
        in_depth = transfers[:, AT_SURFACE].min() == 0
        for level in range((len(first) - 1) // rows if in_depth else 1):
            for j in range(slabs[part], slabs[part + 1]):
                row = level * rows + j
                for run in range(first[row], first[row + 1]):
                    start, stop, packed = runs[run, 0], runs[run, 1], runs[run, 2]
                    for i in range(start, stop, WIDTH):
                        cell, column = row * row_length + i, j * row_length + i
                        _cells(
                            state, pool, transfers, rates, seconds, booked, cell, column, packed + i - start, stop - i
                        )


@helper
def _cells(
    state: Floats2,
    pool: int,
    transfers: Ints2,
    rates: Floats1,
    seconds: float,
    booked: Floats2,
    cell: int,
    column: int,
    packed: int,
    count: int,
) -> None:
    volume, old = load_first(state, (0, cell), count), load(state, (pool, cell))
    per_volume = where(volume > 0, 1.0 / volume, 0.0)
    gain = loss = spread(0.0)  # kg/m3, and e-foldings, in the step
    for n in range(len(transfers)):
        if cell == column or not transfers[n, AT_SURFACE]:
            amount = load(rates, transfers[n, FIRST_RATE] + packed) * seconds
            amount = amount * per_volume if transfers[n, AT_SURFACE] else amount
            gain, loss = (gain, loss + amount) if transfers[n, SOURCE] else (gain + amount, loss)

    remaining, phi1, phi2 = _exponentials(where(volume > 0, loss, 0.0))
    mean = old * phi1 + gain * phi2
    # As an increment where little is lost, so that no rounding of a factor near 1 builds up.
    new = where(loss < 0.5, old + (gain - loss * mean), old * remaining + gain * phi1)
    store_first(state, (pool, cell), count, new)

    for n in range(len(transfers)):
        if cell == column or not transfers[n, AT_SURFACE]:
            amount = load(rates, transfers[n, FIRST_RATE] + packed) * seconds
            amount = amount if transfers[n, AT_SURFACE] else amount * volume
            at = transfers[n, LEDGER_ROW], column
            store_first(booked, at, count, load(booked, at) + (-amount * mean if transfers[n, SOURCE] else amount))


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
