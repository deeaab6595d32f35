"""What open boundaries, rivers and point sources bring to one tile."""

from collections.abc import Iterator

import numpy as np

from ocean_pop.arrays import Floats, Ints
from ocean_pop.engine.ledger import Ledger
from ocean_pop.engine.pools import Pools
from ocean_pop.engine.study import Study
from ocean_pop.grid.domain import SIDES
from ocean_pop.grid.geometry import Geometry
from ocean_pop.grid.sites import own_cells
from ocean_pop.inputs.points import points_at
from ocean_pop.inputs.series import Series
from ocean_pop.transport.ports import Inlets


class Inflows:
    """Inlets are numbered: open faces, then this tile's rivers, then its point sources."""

    def __init__(self, study: Study, geometry: Geometry, chemicals: list[Pools]) -> None:
        tile, case = geometry.tile, study.case
        self._chemicals, self._tracer_count = chemicals, int(chemicals[-1].rows[-1])
        thickness, depth = geometry.thickness(), geometry.centre_depth()
        rivers, self.river_cells = own_cells(tile, study.locations["rivers"], thickness)
        sources, source_cells = own_cells(tile, study.locations["sources"], thickness)
        self._cells = np.concatenate([geometry.open.cell, self.river_cells, source_cells])
        self._columns = self._cells % tile.plane
        first_river = len(geometry.open.cell)
        first_source = first_river + len(rivers)
        self._parts = {
            "boundary_in": slice(0, first_river),
            "rivers": slice(first_river, first_source),
            "point_sources": slice(first_source, None),
        }

        def sampled(key: str, inlets: Ints) -> Iterator[tuple[Ints, Series]]:
            if key in study.inputs and len(inlets):
                yield inlets, study.inputs[key].sample(points_at(tile, self._cells[inlets], depth))

        river_inlets = {case.rivers[n].name: np.array([first_river + k]) for k, n in enumerate(rivers)}
        source_inlets = {case.sources[n].name: np.array([first_source + k]) for k, n in enumerate(sources)}
        self.river_names = list(river_inlets)
        self._discharge = [
            series for name, at in river_inlets.items() for _, series in sampled(f"rivers.{name}.discharge", at)
        ]
        self._concentrations: list[tuple[int, Ints, Series]] = []
        self._loads: list[tuple[int, Ints, Series]] = []
        for chemical in chemicals:
            name, tracer = chemical.name, int(chemical.rows[0]) - 1
            keys = {f"chemicals.{name}.boundary": np.arange(first_river)}
            for n, side in enumerate(SIDES):
                keys[f"chemicals.{name}.boundary.{side}"] = np.flatnonzero(geometry.open.side == n)
            keys |= {f"rivers.{river}.concentration.{name}": at for river, at in river_inlets.items()}
            self._concentrations += [(tracer, *found) for key, at in keys.items() for found in sampled(key, at)]
            for source, at in source_inlets.items():
                self._loads += [(tracer, *found) for found in sampled(f"sources.{source}.load.{name}", at)]

    def discharge(self, start: float, end: float) -> Floats:
        """Mean m3/s of this tile's rivers."""
        return np.array([np.ravel(series.mean(start, end))[0] for series in self._discharge], float)

    def inlets(self, entering: Floats, discharge: Floats, start: float, end: float) -> Inlets:
        water = np.zeros(len(self._cells))
        water[self._parts["boundary_in"]], water[self._parts["rivers"]] = np.maximum(entering, 0), discharge
        concentration, load = np.zeros((2, self._tracer_count, len(water)))
        for values, entries in ((concentration, self._concentrations), (load, self._loads)):
            for tracer, inlets, series in entries:
                values[tracer, inlets] = series.mean(start, end)
        return Inlets(self._cells, water, concentration, load)

    def book(self, inlets: Inlets, seconds: float, left: Floats, ledger: Ledger) -> None:
        """Enter what came in over `seconds`, and empty `left` (tracer, column) of what went out."""
        brought = (inlets.water * inlets.concentration + inlets.load) * seconds
        for chemical in self._chemicals:
            tracers = chemical.rows - 1
            for term, part in self._parts.items():
                pending = ledger.pending[ledger.row[chemical.name, term]]
                np.add.at(pending, self._columns[part], brought[tracers, part].sum(axis=0))
            ledger.pending[ledger.row[chemical.name, "boundary_out"]] -= left[tracers].sum(axis=0)
        left[:] = 0.0
