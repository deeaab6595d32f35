"""The carbon stocks and fluxes of a host ecosystem model."""

import numpy as np

from ocean_pop.inputs.series import Points, Series, Source, Values


class Shared(Source):
    """A stock that many fluxes are divided by. Each record is read once for all of them."""

    def __init__(self, source: Source) -> None:
        self._source, self.timeline, self.description = source, source.timeline, source.description
        self._sampled: list[tuple[Points, Series]] = []

    def sample(self, points: Points) -> Series:
        if not any(known is points for known, _ in self._sampled):
            self._sampled.append((points, self._source.sample(points)))
        return Series(self.timeline, next(series for known, series in self._sampled if known is points).record)


class PerStock(Source):
    """A flux over the stock that it leaves, at the flux's own times. Unlike the flux, this is smooth in time
    and stays finite where the stock runs out."""

    def __init__(self, flux: Source, stock: Source) -> None:
        self._flux, self._stock = flux, stock
        self.timeline, self.description = flux.timeline, f"{flux.description}, over its stock"

    def sample(self, points: Points) -> Series:
        flux, stock, line = self._flux.sample(points), self._stock.sample(points), self.timeline

        def load(record: int) -> Values:
            times = line.times[line.record == record]
            carbon = np.asarray(stock.at(float(times[np.abs(times).argmin()])))
            return np.where(carbon > 0, flux.load(record) / np.where(carbon > 0, carbon, 1.0), 0.0)

        return Series(line, load)
