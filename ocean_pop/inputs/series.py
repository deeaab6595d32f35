"""Inputs as the engine sees them: SI values at its own points, at any time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ocean_pop.arrays import Floats, Ints
from ocean_pop.inputs.timeline import Timeline, Weights, steady

Values = Floats | float  # one for each point, or one for all


@dataclass(frozen=True)
class Points:
    """Places in the water. Those of one column share its position."""

    lon: Floats  # (column,)
    lat: Floats
    rows: Ints  # (column,) in the domain's interior
    columns: Ints
    column: Ints  # (point,) index into the arrays above
    level: Ints  # (point,)
    depth: Floats  # (point,) m below the surface, with the sea at rest


class Series:
    """Holds no more records than one mean needs. Asked for the same mean again, it returns the same object."""

    def __init__(self, timeline: Timeline, load: Callable[[int], Values]) -> None:
        self.timeline, self.load = timeline, load
        self._records: dict[int, Values] = {}
        self._weights: Weights = ()
        self._mean: Values = math.nan

    def mean(self, start: float, end: float) -> Values:
        weights = self.timeline.weights(start, end)
        if weights != self._weights:
            self._mean = sum(weight * self._record(record) for record, weight in weights)
            self._weights = weights
        return self._mean

    def at(self, time: float) -> Values:
        return self.mean(time, time)

    def _record(self, record: int) -> Values:
        values = self._records.pop(record) if record in self._records else self.load(record)
        self._records[record] = values
        if len(self._records) > 3:
            del self._records[next(iter(self._records))]
        return values


class Source(ABC):
    """An input that has been opened and checked. It can be sent to other ranks."""

    description: str
    timeline: Timeline = steady()
    filled = 0  # the most points that one record lacked, and got from their neighbours

    @abstractmethod
    def sample(self, points: Points) -> Series: ...


class Uniform(Source):
    """The same everywhere: a constant, or one value for each record."""

    def __init__(self, values: Floats, timeline: Timeline, description: str) -> None:
        self.values, self.timeline, self.description = values, timeline, description

    def sample(self, points: Points | None = None) -> Series:
        return Series(self.timeline, lambda record: float(self.values[record]))


class Profile(Source):
    """Linear between depths, constant beyond them, and the same everywhere."""

    def __init__(self, depths: Floats, values: Floats) -> None:
        self._depths, self._values = depths, values
        self.description = f"a profile of {len(depths)} depths"

    def sample(self, points: Points) -> Series:
        return Series(self.timeline, lambda _: np.interp(points.depth, self._depths, self._values))


def constant(value: float, description: str) -> Uniform:
    return Uniform(np.array([value]), steady(), description)
