"""What a process declares, and what it is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ocean_pop.variables import Place

Value = Any  # an array with one number for each cell, or one number for all; SI

WATER = "water"  # the pool that every chemical has, and that rivers, boundaries and the start fill
OUTSIDE = None


@dataclass(frozen=True)
class Transfer:
    """A movement of chemical from one pool to another, or to or from the outside.

    Its rate is never negative. From a pool it multiplies that pool's concentration, and is in 1/s in the
    water or m/s at the surface. From outside it is in kg/m3/s in the water or kg/m2/s at the surface.
    """

    term: str  # its name in the budget
    source: str | None
    destination: str | None
    place: Place = Place.WATER


class Conditions:
    """One chemical's properties and surroundings, by the names in `variables`."""

    def __init__(self, values: Mapping[str, Value], surface_count: int) -> None:
        self.values, self._surface_count = dict(values), surface_count

    def __getitem__(self, name: str) -> Value:
        return self.values[name]

    def surface(self, name: str, default: float | None = None) -> Value:
        """In the top cells only, which come first."""
        value = self.values[name] if default is None else self.values.get(name, default)
        return value[: self._surface_count] if np.ndim(value) else value


class Process:
    needs: tuple[str, ...] = ()  # environment fields, and the chemical's inputs and properties
    may_use: tuple[str, ...] = ()
    transfers: tuple[Transfer, ...] = ()  # naming a pool here creates it
    phases: Mapping[str, str] = {}  # what `shares` returns, each with a description for the output

    def shares(self, conditions: Conditions) -> dict[str, Value]:
        """Shares of the water pool in each phase. All processes then find these among the conditions."""
        return {}

    def rates(self, conditions: Conditions) -> dict[str, Value]:
        """By term."""
        return {}

    def settling(self, conditions: Conditions) -> dict[str, Value]:
        """Sinking speeds in m/s, by pool."""
        return {}
