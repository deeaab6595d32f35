"""Runs of wet cells along x, which are all that the kernels visit."""

from typing import NamedTuple

import numpy as np

from ocean_pop.arrays import Ints, Mask

# With fewer cells than this, waking another thread for each kernel costs more than it saves.
MIN_CELLS_PER_THREAD = 50_000
# A column costs about as much again as this many cells, for its surface processes and its short runs.
COLUMN_COST = 6


class Spans(NamedTuple):
    """Row r = level * ny + j holds runs[first[r]:first[r + 1]]."""

    first: Ints
    runs: Ints  # (run, 3): first i, last i + 1, and the first cell's place among all cells of the mask


def find_spans(mask: Mask) -> Spans:
    """The runs of a (level, y, x) mask whose first and last columns are empty, as a halo is."""
    length = mask.shape[-1]
    flat = mask.ravel()
    edges = np.flatnonzero(flat[1:] != flat[:-1]) + 1
    starts, stops = edges[::2], edges[1::2]
    first = np.searchsorted(starts, np.arange(0, flat.size + 1, length))
    sizes = stops - starts
    return Spans(first, np.column_stack([starts % length, starts % length + sizes, np.cumsum(sizes) - sizes]))


def share_rows(cells_per_row: Ints, columns_per_row: Ints, threads: int) -> Ints:
    """Row numbers that cut the rows into parts of equal work; part p is rows [cuts[p], cuts[p + 1])."""
    done = np.cumsum(cells_per_row + COLUMN_COST * columns_per_row)
    parts = int(np.clip(cells_per_row.sum() // MIN_CELLS_PER_THREAD, 1, threads))
    inner = np.searchsorted(done, done[-1] * np.arange(1, parts) / parts) + 1
    return np.concatenate([[0], inner, [len(done)]])
