"""Inputs that are known at scattered stations."""

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.grid.sphere import unit_vectors
from ocean_pop.inputs.series import Points, Series, Source
from ocean_pop.inputs.timeline import Timeline

_AT_STATION = 1e-14  # squared chord on the unit sphere: 0.6 m


class Scattered(Source):
    """Weighted by inverse distance squared, straight across land, and the same at all depths. Never leaves
    the range of the stations' values."""

    def __init__(self, positions: Floats, values: Floats, timeline: Timeline, description: str) -> None:
        """positions: (station, 2) longitude and latitude. values: (record, station)."""
        self._stations = unit_vectors(positions[:, 0], positions[:, 1])
        self._values, self.timeline, self.description = values, timeline, description

    def sample(self, points: Points) -> Series:
        here = unit_vectors(points.lon, points.lat)

        def load(record: int) -> Floats:
            total, weights = np.zeros((2, len(here)))
            for station, value in zip(self._stations, self._values[record], strict=True):
                weight = 1 / (np.square(here - station).sum(axis=-1) + _AT_STATION)
                total += weight * value
                weights += weight
            return (total / weights)[points.column]

        return Series(self.timeline, load)
