"""What `steady` does before an ordinary run."""

from dataclasses import replace
from typing import Any

from ocean_pop.case.clock import Interval
from ocean_pop.commands.printing import Printer
from ocean_pop.commands.run import Steadiness
from ocean_pop.commands.signals import StopRequest
from ocean_pop.engine.model import Model
from ocean_pop.engine.steady_state import default_tolerance, find_balance, is_unforced
from ocean_pop.engine.study import Study
from ocean_pop.errors import InputError, Interrupted


def one_period(study: Study, wanted: Steadiness) -> Study:
    if not 0 < (0.5 if wanted.tolerance is None else wanted.tolerance) < 1 or wanted.most_periods < 1:
        raise InputError("--tolerance must lie between 0 and 1, and --max-periods be 1 or more.")
    period = study.duration if wanted.period else min(study.duration, study.clock.after(Interval(months=12)))
    time = study.case.time.model_copy(update={"end": study.clock.text(period)})
    return replace(study, case=study.case.model_copy(update={"time": time}), duration=period)


def balance(
    model: Model, stops: list[float], wanted: Steadiness, printer: Printer, stop: StopRequest
) -> dict[str, Any]:
    """Bring the model to the state that repeats, and return the summary's entry. Collective."""
    study, team = model.study, model.tile.team

    def report(count: int, change: float) -> None:
        if not study.in_boxes or count % 10 == 0:
            printer.line(f"period {count}: change {change:.1e}")
        if team.any(stop.received is not None):
            raise Interrupted("stopped before the steady state was found. Nothing was written; start it again.")

    tolerance = wanted.tolerance or default_tolerance(study)
    found = find_balance(model, stops, tolerance, wanted.most_periods, report)
    with team.agreeing():
        if not found.converged.all():
            raise InputError(
                f"after {found.periods} periods the state still changes by {found.change.max():.1e}, against a "
                f"tolerance of {tolerance:g}. A pool may fill for ever, as a bed without erosion, burial or decay "
                "does; or an ecosystem may cycle on its own. If neither, raise --max-periods."
            )
    looped = f"if the inputs of {study.clock.text(0)} to {study.clock.text(study.duration)} repeat for ever"
    study.assumptions.append(
        "This is the steady state." if is_unforced(model) else f"This is the cycle that arises {looped}."
    )
    printer.line(f"{study.assumptions[-1]} It took {found.periods} period(s), and changes by {found.change.max():.1e}.")
    return {"periods": found.periods, "change": float(found.change.max()), "tolerance": tolerance}
