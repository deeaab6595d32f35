"""The tables that declare a grid in the case itself: one cell, a water column, or boxes."""

from typing import Annotated, Any, Self, get_args

from pydantic import Field, model_validator

from ocean_pop.case.parts import (
    Amount,
    Input,
    Latitude,
    Length,
    Longitude,
    Side,
    Table,
    checked_by,
    measured,
    refuse_unknown,
)
from ocean_pop.case.units import to_si
from ocean_pop.variables import Quantity

OUTSIDE = ("outside", *get_args(Side))  # what a flow may name in place of a box
AREA = Quantity("m2", "area", "1500 km2")
VOLUME = Quantity("m3", "volume", "4.7e9 m3", lowest=1e-9)
THICKNESS = Quantity("m", "thickness", "100 m", lowest=1e-6)


def _constant(quantity: Quantity) -> Any:
    return checked_by(lambda value: to_si(value, quantity))


Area = Annotated[Amount, _constant(AREA)]
Thickness = Annotated[Amount, _constant(THICKNESS)]


class Box(Table):
    name: str = Field(min_length=1, max_length=200, description="unique")
    volume: Annotated[Amount, _constant(VOLUME)] = Field(description="of its water")
    depth: Thickness = Field(description="its mean thickness")
    top: Length = Field("0 m", description="depth of its top")
    surface_area: Area | None = Field(None, description="default: volume over depth, or none if its top is lower")
    bed_area: Area | None = Field(None, description="default: volume over depth, less the areas in `above`")
    above: dict[str, Area] = Field({}, description="the boxes into which matter sinks, each with the area they share")
    lon: Longitude | None = Field(None, description="where fields are read; default: the grid's")
    lat: Latitude | None = Field(None, description="likewise")


class Flow(Table):
    boxes: list[str] = Field(min_length=2, max_length=2, description='two boxes; one may be `"outside"`, or a side')
    flow: Input = measured(Quantity("m3/s", "water that goes from the first to the second", "930 m3/s"))
    exchange: Input = measured(Quantity("m3/s", "water that goes each way", "930 m3/s"))


class Grid(Table):
    depth: Thickness | None = Field(None, description="of one cell, or of a column of equal `layers`")
    layers: Annotated[int, Field(ge=1, le=5000)] | Annotated[list[Thickness], Field(min_length=1)] = Field(
        1, description="their number, or their thicknesses from the top"
    )
    area: Annotated[Amount, _constant(Quantity("m2", "area", "1 m2", lowest=1e-9))] = Field(
        "1 m2", description="of the cell or column"
    )
    lon: Longitude | None = Field(None, description="needed only to read fields")
    lat: Latitude | None = Field(None, description="likewise, and for the sun")
    boxes: list[Box] = Field([], max_length=20_000)
    flows: list[Flow] = Field([])

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.depth is not None, isinstance(self.layers, list), bool(self.boxes)].count(True) != 1:
            raise ValueError("needs exactly one of depth, a list of layers, and boxes.")
        if self.boxes and (self.layers != 1 or self.area != Grid.model_fields["area"].default):
            raise ValueError("layers and area are for a cell or a column; boxes have their own sizes. Remove them.")
        names = dict.fromkeys(box.name for box in self.boxes)
        if len(names) < len(self.boxes) or set(names) & set(OUTSIDE):
            raise ValueError(f"boxes need names that differ from each other and from {', '.join(OUTSIDE)}.")
        ends = names | dict.fromkeys(OUTSIDE)
        for box in self.boxes:
            if (box.lon is None) != (box.lat is None):
                raise ValueError(f"boxes.{box.name} needs both lon and lat, or neither.")
            refuse_unknown(box.above, names, f"box in boxes.{box.name}.above:")
        for number, flow in enumerate(self.flows):
            refuse_unknown(flow.boxes, ends, f"box in flows.{number}:")
            if (
                flow.boxes[0] == flow.boxes[1]
                or set(flow.boxes) <= set(OUTSIDE)
                or (flow.flow, flow.exchange) == (None, None)
            ):
                raise ValueError(
                    f"flows.{number} needs a flow or an exchange, between a box and another or the outside."
                )
        return self
