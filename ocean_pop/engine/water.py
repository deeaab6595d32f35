"""The water's movement over one span of time: read, repaired, and reused for as long as nothing changes."""

import numpy as np

from ocean_pop.arrays import Floats, Ints
from ocean_pop.engine.stopwatch import Stopwatch
from ocean_pop.inputs.circulation.stream import Stream
from ocean_pop.transport.repair import Flow, WaterBudget


class Water:
    """What `flow` returns depends only on its arguments, so a resumed run gets the same."""

    def __init__(self, stream: Stream, stopwatch: Stopwatch) -> None:
        self._stream, self._stopwatch = stream, stopwatch
        self._budget = WaterBudget(stream.geometry)
        self._record = -1
        self._flows: Floats = np.empty(0)
        self._last: tuple[Flow, Floats, Floats, Floats] | None = None

    def flow(self, start: float, end: float, river_cells: Ints, discharge: Floats, rise: Floats) -> tuple[Flow, Floats]:
        """The flow, and the rise of closed basins at the end. Collective."""
        stream, team = self._stream, self._stream.geometry.tile.team
        with self._stopwatch.timing("input"):
            record = stream.record_at((start + end) / 2)
            if record != self._record:
                self._record, self._flows, self._last = record, stream.flows(record), None
            with team.agreeing():
                volumes = stream.volume(start), stream.volume(end)
        if self._last is not None:
            flow, volume, last_discharge, last_rise = self._last
            same = volumes[0] is volumes[1] is volume and np.array_equal(discharge, last_discharge)
            if not team.any(not (same and np.array_equal(rise, last_rise))):
                return flow, rise
        flow, end_rise = self._budget.close(self._flows, volumes, river_cells, discharge, end - start, rise)
        lasting = volumes[0] is volumes[1] and np.array_equal(rise, end_rise)
        self._last = None if team.any(not lasting) else (flow, volumes[0], discharge, rise)
        return flow, end_rise
