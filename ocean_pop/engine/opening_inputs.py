"""Opening every input of a case, and making sure that each process gets what it needs."""

from typing import Any

from ocean_pop.case.presets import presets
from ocean_pop.case.units import to_si
from ocean_pop.engine.study import Study
from ocean_pop.errors import InputError, naming
from ocean_pop.inputs import mixing
from ocean_pop.inputs.fields import Field, Target
from ocean_pop.inputs.netcdf.variable import Variable
from ocean_pop.inputs.recognising import Recipe
from ocean_pop.inputs.series import Source, constant
from ocean_pop.inputs.sources import Opener
from ocean_pop.inputs.timeline import lay_out
from ocean_pop.processes import PROCESSES
from ocean_pop.variables import (
    CHEMICAL_INPUTS,
    CONCENTRATION,
    DISCHARGE,
    ENVIRONMENT,
    HORIZONTAL_DIFFUSIVITY,
    LOAD,
    MIXED_LAYER_DEPTH,
    PROPERTIES,
    SALINITY,
    VERTICAL_DIFFUSIVITY,
    Quantity,
)


class StudyInputs:
    def __init__(self, study: Study) -> None:
        self._study, self._case, reader = study, study.case, study.reader
        self._target = Target(study.domain, reader.shape, reader.level_depths)
        self._opener = Opener(study.clock, study.duration, self._target, study.warnings, study.files, study.assumptions)
        self._molar_mass = {name: item.properties().get("molar_mass") for name, item in study.case.chemicals.items()}

    def _open(self, key: str, spec: Any, quantity: Quantity, chemical: str = "", lasting: bool = True) -> None:
        if spec is not None:
            source = self._opener.open(key, spec, quantity, self._molar_mass.get(chemical), lasting)
            self._study.inputs[key] = source

    def open_all(self) -> None:
        case = self._case
        self._open_mixing()
        for name, quantity in ENVIRONMENT.items():
            self._open(f"environment.{name}", getattr(case.environment, name), quantity)
        for name, chemical in case.chemicals.items():
            self._open(f"chemicals.{name}.initial", chemical.initial, CONCENTRATION, name, lasting=False)
            if chemical.initial is None and not case.start_from:
                self._study.assumptions.append(f"{name} has no initial value: the sea starts clean of it.")
            self._open_boundary(name, chemical.boundary)
            for key, quantity in CHEMICAL_INPUTS.items():
                self._open(f"chemicals.{name}.{key}", getattr(chemical, key), quantity, name)
            self._meet_needs(name, chemical)
            if clean := [river.name for river in case.rivers if name not in river.concentration]:
                self._study.assumptions.append(f"These rivers carry no {name}: {', '.join(clean)}.")
        used = {
            need
            for item in case.chemicals.values()
            for name in item.processes
            for need in (*PROCESSES[name].needs, *PROCESSES[name].may_use)
        }
        if unused := [name for name in ENVIRONMENT if getattr(case.environment, name) is not None and name not in used]:
            self._study.warnings.append(f"environment: no process uses {', '.join(unused)}.")
        for river in case.rivers:
            self._open(f"rivers.{river.name}.discharge", river.discharge, DISCHARGE)
            for name, spec in river.concentration.items():
                self._open(f"rivers.{river.name}.concentration.{name}", spec, CONCENTRATION, name)
        for source in case.sources:
            for name, spec in source.load.items():
                self._open(f"sources.{source.name}.load.{name}", spec, LOAD, name)

    def _own_field(self, variable: Variable, quantity: Quantity, first_level: float = 0.0) -> Field:
        study, settings = self._study, self._case.circulation
        with naming(variable):
            timeline = lay_out(variable.records, study.clock, study.duration, settings.repeat, settings.record)
        return Field(Recipe([variable]), quantity, timeline, self._target, first_level)

    def _open_mixing(self) -> None:
        study, settings = self._study, self._case.mixing
        if settings.horizontal == "smagorinsky":
            closure = mixing.Smagorinsky(study.reader, study.domain, study.flow_timeline, settings.smagorinsky)
            study.inputs["mixing.horizontal"] = closure
            study.assumptions.append(f"The horizontal diffusivity is {closure.description}.")
        else:
            self._open("mixing.horizontal", settings.horizontal, HORIZONTAL_DIFFUSIVITY)
        if settings.vertical in (None, "stratification", "mixed-layer"):
            with naming("mixing.vertical"):
                vertical = self._vertical_closure() if settings.vertical else self._own_diffusivity()
        else:
            vertical = self._opener.open("mixing.vertical", settings.vertical, VERTICAL_DIFFUSIVITY)
        if settings.background is not None:
            vertical = mixing.AtLeast(vertical, to_si(settings.background, VERTICAL_DIFFUSIVITY))
        study.inputs["mixing.vertical"] = vertical

    def _own_diffusivity(self) -> Source:
        if own := self._study.reader.diffusivity():
            field = self._own_field(own[0], VERTICAL_DIFFUSIVITY, own[1])
            # Held over each record: between a mixed and a stratified one, a straight line is all mixed.
            field.timeline = field.timeline.stepwise()
            return field
        if self._study.domain.levels.max() > 1:
            raise InputError(
                'the circulation has no vertical diffusivity. Give one, like "1e-4 m2/s", or choose the closure '
                '"stratification" or "mixed-layer".'
            )
        return constant(0.0, "none: there is one layer")

    def _vertical_closure(self) -> Source:
        study, reader, settings = self._study, self._study.reader, self._case.mixing
        closure: Source
        if settings.vertical == "stratification":
            temperature, salinity = reader.temperature(), reader.salinity()
            if temperature is None:
                raise InputError("the circulation has no temperature to take the stratification from. Add its files.")
            for variable in filter(None, (temperature, salinity)):
                reader.require_same_times(variable)
            salt = None if salinity is None else self._own_field(salinity, SALINITY)
            closure = mixing.FromStratification(self._own_field(temperature, ENVIRONMENT["water_temperature"]), salt)
            if salinity is None:
                study.assumptions.append("The files have no salinity; the stratification is the temperature's alone.")
        elif settings.mixed_layer_depth is not None:
            depth = self._opener.open("mixing.mixed_layer_depth", settings.mixed_layer_depth, MIXED_LAYER_DEPTH)
            closure = mixing.FromMixedLayer(depth)
        elif own := reader.mixed_layer_depth():
            closure = mixing.FromMixedLayer(self._own_field(own, MIXED_LAYER_DEPTH))
        else:
            raise InputError("the circulation has no mixed-layer depth. Add its files, or mixing.mixed_layer_depth.")
        study.assumptions.append(f"The vertical diffusivity is {closure.description}.")
        return closure

    def _open_boundary(self, name: str, boundary: Any) -> None:
        key, sides = f"chemicals.{name}.boundary", self._study.domain.open_sides()
        if isinstance(boundary, dict):
            for side, spec in boundary.items():
                self._open(f"{key}.{side}", spec, CONCENTRATION, name)
            sides = [side for side in sides if side not in boundary]
        elif boundary is not None:
            return self._open(key, boundary, CONCENTRATION, name)
        if sides:
            raise InputError(
                f"{key}: the sea is open to the {' and '.join(sides)}, and the concentration in the water that "
                'enters there is missing. Give it, like "0 ng/L".'
            )

    def _meet_needs(self, name: str, chemical: Any) -> None:
        study, properties = self._study, chemical.properties()
        needs = {need: process for process in chemical.processes for need in PROCESSES[process].needs}
        if "water_temperature" in needs and "environment.water_temperature" not in study.inputs:
            with naming("environment.water_temperature"):
                if own := study.reader.temperature():
                    field = self._own_field(own, ENVIRONMENT["water_temperature"])
                    study.inputs["environment.water_temperature"] = field
        lacking = []
        for need, process in needs.items():
            key = f"environment.{need}" if need in ENVIRONMENT else f"chemicals.{name}.{need}"
            if key not in study.inputs and need not in properties:
                example = (ENVIRONMENT | CHEMICAL_INPUTS | PROPERTIES)[need].example
                lacking.append(f"{process} needs {key} (like {example})")
        if lacking:
            raise InputError(f"chemicals.{name}: {'; '.join(lacking)}. Add what is missing to the case.")
        for key in CHEMICAL_INPUTS:
            if getattr(chemical, key) is not None and key not in needs:
                study.warnings.append(f"chemicals.{name}.{key}: none of its processes uses this.")
        by_status: dict[str, list[str]] = {}
        for key, entry in presets().get(chemical.preset, {}).items():
            if key in needs and entry.status in ("assumed", "unverified") and getattr(chemical, key) == entry.value:
                by_status.setdefault(entry.status, []).append(key)
        for status, keys in by_status.items():
            study.assumptions.append(f"In the preset {chemical.preset}, these are {status}: {', '.join(keys)}.")
