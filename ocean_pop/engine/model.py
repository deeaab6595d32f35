"""The time loop of one tile.

Time is cut into *spans* at every change of circulation record, knot of a river or source, and moment of
output. A span has one repaired flow and equal steps. Its steps are grouped into *holds*, over which the
other inputs keep their mean. A run can stop and resume between any two holds.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import DAY, Interval
from ocean_pop.engine.inflows import Inflows
from ocean_pop.engine.ledger import Ledger
from ocean_pop.engine.means import RunningMeans
from ocean_pop.engine.pools import Pools
from ocean_pop.engine.stopwatch import Stopwatch
from ocean_pop.engine.study import Study
from ocean_pop.engine.water import Water
from ocean_pop.errors import InputError
from ocean_pop.grid.tile import Tile
from ocean_pop.inputs.circulation.stream import Stream
from ocean_pop.inputs.points import points_at
from ocean_pop.inputs.series import Series, Values
from ocean_pop.processes import PROCESSES
from ocean_pop.transport.ports import Inlets
from ocean_pop.transport.repair import Flow
from ocean_pop.transport.step_size import rate_quantile
from ocean_pop.transport.stepper import Transport
from ocean_pop.variables import CHEMICAL_INPUTS, ENVIRONMENT, Place

MAX_STEPS = 1_000_000_000
_LONGEST_AUTO_STEP = 6 * 3600.0  # s; vertical mixing is only first order in time
# Share of a top cell that the air may take in a step. Mixing refills the cell only between steps, so the
# flux comes out low by up to half of this.
_SURFACE_DEPLETION = 0.02
_HOLDS_PER_RECORD = 24
_LONGEST_HOLD = 24  # steps


@dataclass
class Position:
    """How far a run has come. With the model's arrays, all that a checkpoint needs."""

    time: float = 0.0
    steps: int = 0
    span_start: float = 0.0
    span_end: float = 0.0
    steps_into_span: int = 0
    correction_squared: float = 0.0  # integrals over time, see repair.Flow
    flow_squared: float = 0.0
    volume_error: float = 0.0  # of this rank's cells


@dataclass(frozen=True)
class Span:
    flow: Flow
    discharge: Floats
    end_rise: Floats
    steps: int
    step: float  # s


class Model:
    def __init__(self, study: Study, tile: Tile, stopwatch: Stopwatch) -> None:
        self.study, self.tile, self._stopwatch = study, tile, stopwatch
        self.stream = Stream(study.reader, study.flow_timeline, tile)
        geometry = self.geometry = self.stream.geometry
        self._water = Water(self.stream, stopwatch)
        with tile.team.agreeing():
            self._sample_inputs()
        self.ledger = Ledger([(item.name, term) for item in self.chemicals for term in item.terms], tile)
        for chemical in self.chemicals:
            chemical.open_account(self.ledger)
        tracer_count = int(self.chemicals[-1].rows[-1])
        self.transport = Transport(geometry, tracer_count, study.case.transport.advection == "third-order")
        self.state = np.zeros((1 + tracer_count, tile.size))
        self.rise = np.zeros(tile.shape[1:])  # m above the files' sea level, at the start of the span
        self.means = RunningMeans(len(self.state), tile) if study.case.output.means else None
        self.position = Position()
        self._plan_time()
        self._flow_seen: tuple[Flow | None, Values] = None, math.nan
        self._mixing_seen: tuple[Flow | None, Values] = None, math.nan

    def _sample_inputs(self) -> None:
        study, tile, geometry = self.study, self.tile, self.geometry
        depth = geometry.centre_depth()
        points = {
            Place.WATER: points_at(tile, tile.cells, depth),
            Place.SURFACE: points_at(tile, tile.columns, 0 * depth),
        }
        self._horizontal = study.inputs["mixing.horizontal"].sample(points[Place.WATER])
        floors = points_at(tile, tile.cells, depth + geometry.thickness() / 2)
        self._vertical = study.inputs["mixing.vertical"].sample(floors)

        self._series: dict[str, Series] = {}
        self.chemicals: list[Pools] = []
        row = 1
        for name, settings in study.case.chemicals.items():
            processes = [PROCESSES[process] for process in settings.processes]
            inputs = {}
            for need in sorted({need for process in processes for need in (*process.needs, *process.may_use)}):
                key = f"environment.{need}" if need in ENVIRONMENT else f"chemicals.{name}.{need}"
                if key in study.inputs:
                    if key not in self._series:
                        place = (ENVIRONMENT | CHEMICAL_INPUTS)[need].place
                        self._series[key] = study.inputs[key].sample(points[place])
                    inputs[need] = self._series[key]
            self.chemicals.append(Pools(name, processes, settings.properties(), inputs, row, geometry))
            row += len(self.chemicals[-1].rows)
        self._inflows = Inflows(study, geometry, self.chemicals)

    def _plan_time(self) -> None:
        study = self.study
        sites = {
            key: source.timeline for key, source in study.inputs.items() if key.startswith(("rivers.", "sources."))
        }
        knots = [study.flow_timeline.stepwise().knots, *(timeline.knots for timeline in sites.values())]
        slow = [line for key, line in sites.items() if key.endswith(".discharge") and not line.stepped]
        if any(DAY < timeline.spacing < math.inf for timeline in slow):
            knots.append(np.arange(0, study.duration, DAY))  # discharge is constant within a span
        self._breaks = np.unique(np.concatenate([*knots, [math.inf]]))
        varying = [
            source.timeline.spacing
            for key, source in study.inputs.items()
            if key in self._series or key.startswith(("mixing.", "rivers.", "sources.")) or ".boundary" in key
        ]
        self._spacing = min(varying)
        self._automatic = study.case.time.step == "auto"
        self._longest_step = (
            min(_LONGEST_AUTO_STEP, self._spacing)
            if self._automatic
            else Interval.parse(study.case.time.step).rough_seconds
        )

    def fill_initial(self) -> None:
        tile = self.tile
        with tile.team.agreeing():
            self.state[0] = self.stream.volume(0.0).ravel()
            points = points_at(tile, tile.cells, self.geometry.centre_depth())
            for chemical in self.chemicals:
                if source := self.study.inputs.get(f"chemicals.{chemical.name}.initial"):
                    self.state[chemical.rows[0], tile.cells] = source.sample(points).at(0.0)

    def match_sea_level(self) -> None:
        """After a restore. Records added since may have changed the files' sea level at this moment; the next
        repair then takes the difference as one more mismatch. Collective."""
        tile, area = self.tile, self.geometry.area
        if self.position.steps_into_span == 0:
            with tile.team.agreeing():
                in_files = self.stream.volume(self.position.time).sum(axis=0)
            excess = self.state[0].reshape(tile.shape).sum(axis=0) - in_files
            changed = np.abs(excess - self.rise * area) > 1e-7 * in_files
            self.rise = np.divide(excess, area, self.rise, where=changed)

    def _span_end(self, start: float, stop: float) -> float:
        return min(float(self._breaks[self._breaks.searchsorted(start, "right")]), stop)

    def _prepare_span(self, start: float, end: float) -> Span:
        """Read and check all that this span needs, and choose its step. Collective."""
        tile = self.tile
        with self._stopwatch.timing("input"), tile.team.agreeing():
            discharge, diffusivity = self._inflows.discharge(start, end), self._horizontal.mean(start, end)
        flow, end_rise = self._water.flow(start, end, self._inflows.river_cells, discharge, self.rise)
        if flow is not self._flow_seen[0] or diffusivity is not self._flow_seen[1]:
            self._flow_seen, self._flow_limit = ((flow, diffusivity), self.transport.set_flow(flow, diffusivity))
        limit = min(self._longest_step, self._flow_limit)
        if self._automatic and self._series:
            with tile.team.agreeing():
                self._refresh_rates(start, min(end, start + self._spacing))
            layered = tile.levels.flat[tile.columns] > 1
            loss = np.max([chemical.surface_loss for chemical in self.chemicals], axis=0)
            depletion = (loss / flow.start_volume.flat[tile.columns])[layered]
            limit = min(limit, _SURFACE_DEPLETION / rate_quantile(depletion, 0.9, tile.team))
        with tile.team.agreeing():
            if self.study.duration / limit > MAX_STEPS:
                raise InputError(
                    f"time: steps of {limit:.3g} s would number over {MAX_STEPS:,}. Check time.step, the period, "
                    "mixing.horizontal, and the units of the currents."
                )
        steps = math.ceil((end - start) / limit - 1e-9) or 1
        self.transport.set_step((end - start) / steps)
        return Span(flow, discharge, end_rise, steps, (end - start) / steps)

    def _refresh_rates(self, start: float, end: float) -> None:
        with self._stopwatch.timing("input"):
            for series in self._series.values():
                series.mean(start, end)
        if sum(chemical.refresh(start, end) for chemical in self.chemicals):
            self.transport.set_settling({n: speed for item in self.chemicals for n, speed in item.settling.items()})

    def _prepare_hold(self, span: Span, start: float, end: float) -> Inlets:
        with self.tile.team.agreeing():
            self._refresh_rates(start, end)
            with self._stopwatch.timing("input"):
                diffusivity = self._vertical.mean(start, end)
                inlets = self._inflows.inlets(span.flow.entering, span.discharge, start, end)
        if span.flow is not self._mixing_seen[0] or diffusivity is not self._mixing_seen[1]:
            self._mixing_seen = span.flow, diffusivity
            self.transport.set_mixing(diffusivity)
        return inlets

    def try_inputs(self, start: float, stop: float) -> Span:
        """Read and check what a step from `start` would need, without taking it. Collective."""
        span = self._prepare_span(start, self._span_end(start, stop))
        self._prepare_hold(span, start, start + span.step)
        return span

    def advance(self, stop: float) -> Iterator[None]:
        """Step on to `stop`, pausing after every hold. Collective."""
        position = self.position
        while position.time < stop:
            with self._stopwatch.timing("stepping"):
                if position.steps_into_span == 0:
                    position.span_start, position.span_end = (position.time, self._span_end(position.time, stop))
                span = self._prepare_span(position.span_start, position.span_end)
            hold = int(np.clip(self._spacing / _HOLDS_PER_RECORD / span.step, 1, _LONGEST_HOLD))
            for done in range(position.steps_into_span, span.steps, hold):
                with self._stopwatch.timing("stepping"):
                    self._take_hold(span, min(hold, span.steps - done))
                yield

    def _take_hold(self, span: Span, count: int) -> None:
        """Strang splitting: half a step of the processes, then transport and processes in turn."""
        position, state = self.position, self.state
        done = position.steps_into_span + count
        end = position.span_end if done == span.steps else position.span_start + done * span.step
        inlets = self._prepare_hold(span, position.time, end)
        for n in range(count):
            self._react(span.step if n else span.step / 2)
            self._add_to_means(span.step / 2)
            position.steps_into_span += 1
            self.transport.step(state, inlets, position.steps_into_span / span.steps, position.steps % 2 == 0)
            position.steps += 1
            self._add_to_means(span.step / 2)
        self._react(span.step / 2)
        self._inflows.book(inlets, count * span.step, self.transport.left, self.ledger)
        self.ledger.settle()
        position.time = end
        if done == span.steps:
            self._finish_span(span)

    def _react(self, seconds: float) -> None:
        for chemical in self.chemicals:
            chemical.step(self.state, seconds)

    def _add_to_means(self, seconds: float) -> None:
        if self.means is not None:
            self.means.add(self.state, seconds)

    def _finish_span(self, span: Span) -> None:
        position, cells = self.position, self.tile.cells
        seconds = position.span_end - position.span_start
        position.correction_squared += span.flow.correction_squared * seconds
        position.flow_squared += span.flow.flow_squared * seconds
        error = np.abs(self.state[0, cells] / span.flow.end_volume.ravel()[cells] - 1).max()
        position.volume_error = max(position.volume_error, float(error))
        position.steps_into_span, self.rise = 0, span.end_rise

    def discharges(self) -> dict[str, float]:
        """m3/s of this tile's rivers, now."""
        time = self.position.time
        return dict(zip(self._inflows.river_names, self._inflows.discharge(time, time).tolist(), strict=True))

    def stocks(self) -> dict[str, float]:
        """kg of each chemical in the domain. Collective."""
        masses = [
            (self.state[item.rows].sum(axis=0) * self.state[0]).reshape(self.tile.shape) for item in self.chemicals
        ]
        totals = self.tile.total(np.stack([mass.sum(axis=0) for mass in masses]))
        return {item.name: float(total) for item, total in zip(self.chemicals, totals, strict=True)}


def relative_correction(correction_squared: float, flow_squared: float) -> float:
    """rms correction over rms flow through the depth-integrated faces; 1 if the repair made all the flow."""
    return math.sqrt(correction_squared / (flow_squared or correction_squared or 1.0))
