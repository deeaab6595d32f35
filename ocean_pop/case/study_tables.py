"""The tables that set up `sensitivity` and `fit`. They never affect a run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ocean_pop.case.parts import Amount, Date, Names, Table

Multiples = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]


class Factor(Table):
    """Something to vary or to fit."""

    key: str = Field(description="a dotted key that holds a number or an input; with `*`, all that match, together")
    name: str | None = Field(None, min_length=1, max_length=200, description="in the results; default: the key")
    times: Multiples | None = Field(
        None, description="its range, in multiples of the case's value; default: [0.5, 1.5], and [0.1, 10] in a fit"
    )
    between: Annotated[list[Amount], Field(min_length=2, max_length=2)] | None = Field(
        None, description='or in values, such as `["1 m/d", "5 m/d"]`'
    )
    log: bool | None = Field(
        None, description="spread evenly in the logarithm; default: no, but in a fit yes if the range is above 0"
    )

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        if self.times and self.between:
            raise ValueError("has both times and between. Keep one.")
        return self


class Varying(Table):
    factors: list[Factor] = Field([], max_length=500, description="what is varied")
    scenario: str | None = Field(None, description="the scenario to use, unless the command names one")
    steady: bool = Field(False, description="use the steady state or repeating cycle, in place of a run")
    start: Date | None = Field(None, description="what comes before this date is spin-up, and is left out")
    seed: int = Field(0, ge=0, description="of the random numbers")


class Sensitivity(Varying):
    method: Literal["morris", "sobol", "monte-carlo"] = Field("morris", description="screening, indices or bands")
    second_order: bool = Field(False, description="also the effects of pairs of factors")
    points: int | None = Field(
        None, ge=2, le=10_000_000, description="of the design; default: 20 for Morris, 256 for Sobol, 200 for bands"
    )
    variables: Names = Field([], description='of the output, such as `["hcb_share_*"]`; default: each chemical')
    at: Names = Field(
        ["all"], min_length=1, description='stations, boxes or regions; default: `"all"`, the mean of the whole sea'
    )
    statistic: Literal["mean", "min", "max", "last"] = Field("mean", description="in time, over the snapshots")


class Fit(Varying):
    errors: Literal["relative", "absolute"] = Field(
        "relative", description="of the samples: normal in the logarithm, or in the value"
    )
    prior: float = Field(
        3.0,
        gt=1,
        le=1000,
        description="for sources: the factor within which the case has each right, two times in three",
    )
    hold: Names = Field([], description="sources that stay as the case has them")
