"""Daily mean light for photosynthesis (PAR) at the sea surface, from the sun's position and an assumed sky."""

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import DAY, Clock
from ocean_pop.inputs.series import Points, Series, Source
from ocean_pop.inputs.timeline import Records, lay_out

SOLAR_CONSTANT = 1361.0  # W/m2
CLEAR_SKY = 0.75  # assumed share of the sunlight that passes a cloudless atmosphere
CLOUD_FACTOR = 0.75  # assumed share of that which passes the clouds
PAR_SHARE = 0.43  # assumed share of the energy between 400 and 700 nm

_YEAR = 365  # days
_RECORD_DAYS = np.arange(2.5, _YEAR, 5)  # since 1 January, 00:00
_OBLIQUITY, _ECCENTRICITY = np.radians(23.44), 0.0167
_MEAN_LONGITUDE, _PERIHELION = np.radians(280.1), np.radians(283.0)  # the sun's, at the turn of a year near 2000


def insolation(latitude: Floats | float, day: float) -> Floats:
    """Daily mean W/m2 on a level surface above the atmosphere, so many days into a year of 365."""
    anomaly = _MEAN_LONGITUDE - _PERIHELION + 2 * np.pi * day / _YEAR
    longitude = _PERIHELION + anomaly + 2 * _ECCENTRICITY * np.sin(anomaly)
    distance = 1 - _ECCENTRICITY * np.cos(anomaly)  # astronomical units
    declination, lat = np.arcsin(np.sin(_OBLIQUITY) * np.sin(longitude)), np.radians(latitude)
    sunset = np.arccos(np.clip(-np.tan(lat) * np.tan(declination), -1, 1))  # hour angle: 0 in polar night, pi in day
    height = sunset * np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.sin(sunset)
    return SOLAR_CONSTANT / (np.pi * distance**2) * np.maximum(height, 0)


class Sunlight(Source):
    """W/m2, the same every year. `latitude`, in degrees north, stands in for that of the points."""

    def __init__(self, clock: Clock, duration: float, latitude: float | None = None) -> None:
        self._latitude = latitude
        self.timeline = lay_out(Records(_RECORD_DAYS * DAY, "noleap", climatology=True), clock, duration, repeat=True)
        self.description = (
            f"from the sun's position{'' if latitude is None else f' at latitude {latitude:g}'}, with an assumed cloud "
            f"factor of {CLOUD_FACTOR}, clear-sky transmission of {CLEAR_SKY} and PAR share of {PAR_SHARE}"
        )

    def sample(self, points: Points) -> Series:
        lat = points.lat if self._latitude is None else np.full(points.lat.shape, self._latitude)
        reaching = CLEAR_SKY * CLOUD_FACTOR * PAR_SHARE
        return Series(self.timeline, lambda record: reaching * insolation(lat, _RECORD_DAYS[record])[points.column])
