"""One chemical: its pools, and the transfers that its processes declare between them."""

from collections.abc import Mapping

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.engine.exact_step import exact_step
from ocean_pop.engine.ledger import Ledger
from ocean_pop.engine.patankar_step import patankar_step
from ocean_pop.errors import InputError
from ocean_pop.grid.geometry import Geometry
from ocean_pop.inputs.series import Series, Values
from ocean_pop.processes.base import WATER, Conditions, Process
from ocean_pop.variables import Place

TRANSPORT_TERMS = ("rivers", "point_sources", "boundary_in", "boundary_out")


class Pools:
    """Occupies `rows` of the state, the water pool first."""

    def __init__(
        self,
        name: str,
        processes: list[Process],
        properties: Mapping[str, float],
        inputs: Mapping[str, Series],
        first_row: int,
        geometry: Geometry,
    ) -> None:
        self.name, self.inputs = name, inputs
        self._processes, self._properties = processes, properties
        tile = self._tile = geometry.tile
        self._transfers = [transfer for process in processes for transfer in process.transfers]
        ends = [pool for transfer in self._transfers for pool in (transfer.source, transfer.destination)]
        self.names = list(dict.fromkeys([WATER, *filter(None, ends)]))
        self.rows = np.arange(first_row, first_row + len(self.names))
        self.phases = {phase: text for process in processes for phase, text in process.phases.items()}
        external = [item.term for item in self._transfers if not (item.source and item.destination)]
        self.terms = list(dict.fromkeys([*TRANSPORT_TERMS, *external]))

        self._area = geometry.area.ravel()[tile.columns]
        sizes = [len(tile.columns if item.place is Place.SURFACE else tile.cells) for item in self._transfers]
        self._first_rates = np.cumsum([0, *sizes])
        self._rates = np.zeros(self._first_rates[-1])
        self._seen: list[Values] | None = None
        self.settling: dict[int, Values] = {}  # m/s by tracer, which is the row of the state less 1
        self.surface_loss = np.zeros(len(tile.columns))  # m3/s cleared in each top cell

    def open_account(self, ledger: Ledger) -> None:
        self._booked = ledger.pending
        number = {pool: n for n, pool in enumerate([None, *self.names])}
        table = [
            (
                number[item.source],
                number[item.destination],
                item.place is Place.SURFACE,
                first_rate,
                ledger.row.get((self.name, item.term), -1),
            )
            for item, first_rate in zip(self._transfers, self._first_rates, strict=False)
        ]
        self._table = np.array(table, np.int64)

    def _conditions(self, values: list[Values]) -> Conditions:
        conditions = Conditions({**self._properties, **dict(zip(self.inputs, values, strict=True))}, len(self._area))
        for process in self._processes:
            conditions.values |= process.shares(conditions)
        return conditions

    def shares_at(self, time: float) -> dict[str, Values]:
        """Of the water pool in each phase, packed."""
        conditions = self._conditions([series.at(time) for series in self.inputs.values()])
        return {phase: conditions[phase] for phase in self.phases}

    def refresh(self, start: float, end: float) -> bool:
        """Take the rates for the mean conditions over this time. Returns whether they changed."""
        values = [series.mean(start, end) for series in self.inputs.values()]
        if self._seen is not None and all(new is old for new, old in zip(values, self._seen, strict=True)):
            return False
        self._seen = values
        with np.errstate(all="ignore"):
            conditions = self._conditions(values)
            rates = {term: rate for process in self._processes for term, rate in process.rates(conditions).items()}
        self.surface_loss[:] = 0.0
        for n, transfer in enumerate(self._transfers):
            rate = rates[transfer.term]
            if not 0 <= np.min(rate) <= np.max(rate) < 1e20:
                raise InputError(
                    f"chemicals.{self.name}: the rate of {transfer.term} is negative or absurd. Check the "
                    "chemical's properties."
                )
            if transfer.place is Place.SURFACE:
                rate = rate * self._area
                self.surface_loss += rate if transfer.source else 0.0
            self._rates[self._first_rates[n] : self._first_rates[n + 1]] = rate
        self.settling = {}
        for process in self._processes:
            for pool, speed in process.settling(conditions).items():
                tracer = int(self.rows[self.names.index(pool)]) - 1
                self.settling[tracer] = self.settling.get(tracer, 0.0) + speed
        return True

    def step(self, state: Floats, seconds: float) -> None:
        if not self._transfers:
            return
        tile = self._tile
        shared = self._table, self._rates, seconds, self._booked, tile.shape[2], *tile.spans, tile.slabs
        if len(self.rows) == 1:
            exact_step(state, int(self.rows[0]), *shared)
        else:
            patankar_step(state, self.rows, *shared)
