"""One run, from its case to its result folder."""

import json
import math
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ocean_pop.case.clock import Interval
from ocean_pop.case.files import case_text, load_case
from ocean_pop.commands import describing
from ocean_pop.commands.balancing import balance, one_period
from ocean_pop.commands.printing import Printer
from ocean_pop.commands.run import Steadiness
from ocean_pop.commands.setting_up import open_study
from ocean_pop.commands.signals import StopRequest
from ocean_pop.engine import checkpoint
from ocean_pop.engine.building import build_model
from ocean_pop.engine.diagnosis import rivers_in_the_currents
from ocean_pop.engine.identity import differences, grid_digest, identity
from ocean_pop.engine.stopwatch import Stopwatch
from ocean_pop.engine.study import Study
from ocean_pop.errors import InputError, naming
from ocean_pop.inputs.netcdf.opening import close_all
from ocean_pop.kernels import compile_kernels, using_threads
from ocean_pop.output import folder
from ocean_pop.output.recorder import Recorder
from ocean_pop.output.summary import summarise
from ocean_pop.saving import save_text
from ocean_pop.team import Team


@dataclass(frozen=True)
class Request:
    case: Path
    folder: Path
    overrides: Mapping[str, Any]
    scenario: str | None
    threads: int
    resume: bool
    overwrite: bool
    steady: Steadiness | None = None


@dataclass(frozen=True)
class Plan:
    """What the root found out, before anything in the folder is touched."""

    study: Study
    own_files: list[Path]
    resumed: dict[str, Any] | None  # the checkpoint's header
    inherited: list[str]  # chemicals that start from another run


def earlier_state(study: Study) -> tuple[Path, list[str]]:
    """The checkpoint that `start_from` names, and the chemicals that it holds."""
    path = Path(study.case.start_from or "")
    path = path / checkpoint.FILE_NAME if path.is_dir() else path
    with naming("start_from"):
        if not path.is_file():
            raise InputError(f"there is no {path}. Name the result folder of a run that has finished.")
        header = checkpoint.read_header(path)
        if header["position"]["time"] < header["duration"]:
            raise InputError(f"the run in {path.parent} has not finished. Resume it first.")
        if header["identity"]["grid"] != grid_digest(study.domain):
            raise InputError(
                f"the run in {path.parent} has another grid. Interpolate from its fields instead: "
                'initial = { file = ".../fields.nc", variable = "...", record = -1 }.'
            )
        for name, chemical in study.case.chemicals.items():
            if name not in header["chemicals"] and chemical.initial is None:
                raise InputError(f"the run in {path.parent} has no {name}. Give it an initial value.")
    return path, [name for name in study.case.chemicals if name in header["chemicals"]]


class Hindcast:
    def __init__(self, request: Request, team: Team, printer: Printer, stop: StopRequest) -> None:
        self._request, self._team, self._printer, self._stop = request, team, printer, stop
        self._folder = folder.ResultFolder(request.folder)
        self._stopwatch = Stopwatch()

    def run(self) -> dict[str, Any]:
        """Returns the summary, also when a signal cuts the run short. Collective."""
        team = self._team
        with ExitStack() as stack:
            stack.callback(close_all)
            plan = team.from_root(lambda: self._plan(stack))
            self._introduce(plan)
            with self._stopwatch.timing("compile"):
                team.first_on_each_node(compile_kernels)
            with naming(self._request.case):
                self._set_up(plan)
            stack.enter_context(using_threads(len(self._model.tile.slabs) - 1))
            first_step = self._model.position.steps
            extra: dict[str, Any] = {}
            if wanted := self._request.steady:
                with naming(self._request.case):
                    extra["steady"] = balance(self._model, self._recorder.stops, wanted, self._printer, self._stop)
            with self._stopwatch.timing("output"):
                self._open_results(plan)
            self._step_on()
            summary = summarise(self._model, self._recorder, first_step, self._stopwatch.seconds()) | extra
            team.from_root(lambda: save_text(self._folder.path / folder.SUMMARY, json.dumps(summary, indent=2) + "\n"))
        self._printer.remarks("warning", summary["warnings"][len(plan.study.warnings) :])
        return summary

    def _plan(self, stack: ExitStack) -> Plan:
        request = self._request
        period = {"time.duration": request.steady.period} if request.steady and request.steady.period else {}
        case = load_case(request.case, {**request.overrides, **period}, request.scenario)
        stack.enter_context(self._folder.claimed())
        resuming = self._folder.will_resume(case, request.resume, request.overwrite)
        study, own_files = open_study(request.case, case, request.folder, self._team.ranks_on_node / self._team.size)
        if request.steady:
            study = one_period(study, request.steady)
        inputs = [path for paths in study.files.values() for path in paths]
        resumed = None
        inherited: list[str] = []
        if resuming:
            resumed = self._resumable(study)
        elif case.start_from:
            with naming(request.case):
                path, inherited = earlier_state(study)
            inputs.append(path)
        self._folder.refuse_inputs_among_results(inputs)
        return Plan(study, own_files + inputs, resumed, inherited)

    def _resumable(self, study: Study) -> dict[str, Any]:
        header, path = checkpoint.read_header(self._folder.checkpoint), self._folder.path
        position = header["position"]
        if changed := differences(header["identity"], identity(study, path, position["time"])):
            raise InputError(
                f"cannot resume {path}, because the case has changed: {'; '.join(changed)}. Undo that, or begin "
                "a new run in another folder."
            )
        if study.duration < position["span_end"]:
            raise InputError(
                f"time.end: the run in {path} is already on its way to {study.clock.text(position['span_end'])}. "
                "End it there or later."
            )
        return header

    def _introduce(self, plan: Plan) -> None:
        study, printer = plan.study, self._printer
        printer.line(study.case.title or self._request.case.stem, "bold")
        facts = describing.overview(study) | describing.sites(study)
        facts["computing"] = f"{self._team.size} rank(s) of {self._request.threads} thread(s)"
        if plan.resumed:
            facts["resuming"] = f"from {study.clock.text(plan.resumed['position']['time'])}"
        elif self._request.resume:
            facts["resuming"] = "there is no checkpoint yet, so the run starts from its beginning"
        if plan.inherited:
            facts["starting"] = f"{', '.join(plan.inherited)} from the end of {study.case.start_from}"
        printer.facts(facts)
        printer.remarks("assumed", study.assumptions)
        printer.remarks("warning", study.warnings)

    def _set_up(self, plan: Plan) -> None:
        """Build the model and try its first inputs, so that bad ones are refused while nothing is lost."""
        study, team = plan.study, self._team
        model = self._model = build_model(study, team, self._request.threads, self._stopwatch)
        self._recorder = Recorder(self._folder.path, model)
        if plan.resumed:
            self._recorder.check_resumable(plan.resumed["output"])
            checkpoint.restore(self._folder.checkpoint, plan.resumed, model)
            return
        model.fill_initial()
        if plan.inherited:
            checkpoint.adopt_concentrations(plan.own_files[-1], plan.inherited, model)
        model.check_rates()
        model.try_inputs(0.0, self._recorder.stops[0])
        warnings = rivers_in_the_currents(model)
        self._printer.remarks("warning", warnings)
        study.warnings += warnings

    def _open_results(self, plan: Plan) -> None:
        def begin() -> None:
            self._folder.begin(plan.resumed is not None, keep=plan.own_files)
            save_text(self._folder.path / folder.CASE, case_text(plan.study.case, steady=bool(self._request.steady)))

        self._team.from_root(begin)
        if plan.resumed:
            self._recorder.resume(plan.resumed["output"])
        else:
            self._save_checkpoint()  # first, so that a folder with results always has one
            self._recorder.start()

    def _step_on(self) -> None:
        model, team, study = self._model, self._team, self._model.study
        position, settings = model.position, study.case.checkpoint
        every = Interval.parse(settings.every).rough_seconds if settings.every else math.inf
        patience = Interval.parse(settings.wall_time).rough_seconds
        saved_at, saved_interval = time.monotonic(), position.time // every
        with self._printer.progress(study.clock, position.time, study.duration) as show, naming(self._request.case):
            for stop in self._recorder.stops:
                for _ in model.advance(stop):
                    with self._stopwatch.timing("output"):
                        if position.time == stop:
                            self._recorder.write_due()
                        show(position.time)
                        due = position.time // every > saved_interval or time.monotonic() - saved_at > patience
                        if position.time < study.duration and team.any(due or self._stop.received is not None):
                            stopping = team.any(self._stop.received is not None)
                            self._save_checkpoint()
                            saved_at, saved_interval = time.monotonic(), position.time // every
                            if stopping:
                                return
        with self._stopwatch.timing("output"):
            self._save_checkpoint()
            self._recorder.write_closing()

    def _save_checkpoint(self) -> None:
        model, study = self._model, self._model.study
        notes = {
            "output": self._recorder.bookmark(),
            "duration": study.duration,
            "chemicals": list(study.case.chemicals),
        }
        if self._team.is_root:
            notes["identity"] = identity(study, self._folder.path, model.position.time)
        checkpoint.write_checkpoint(self._folder.checkpoint, model, notes)
