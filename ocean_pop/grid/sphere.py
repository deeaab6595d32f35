"""Positions and distances on the Earth. Angles are in degrees, lengths in m."""

import numpy as np
from numpy.typing import ArrayLike

from ocean_pop.arrays import Floats

EARTH_RADIUS = 6371e3


def wrapped(degrees: ArrayLike) -> Floats:
    """An angle brought into [-180, 180)."""
    return (np.asarray(degrees, float) + 180.0) % 360.0 - 180.0


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Cartesian positions on the unit sphere, (..., 3)."""
    east, north = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def distance(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    chord = np.linalg.norm(unit_vectors(lon1, lat1) - unit_vectors(lon2, lat2), axis=-1)
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1.0))


def position_text(lon: float, lat: float) -> str:
    east = float(wrapped(lon))
    return f"{abs(lat):.3f} {'NS'[int(lat < 0)]}, {abs(east):.3f} {'EW'[int(east < 0)]}"
