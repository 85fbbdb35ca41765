"""Read, solve and write one run. Commands, suites and cluster workers all come through here."""

import sys
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import EXPECTED_ERRORS, describe_error
from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.report.memory import PeakMemory
from sketchycgal_cli.report.progress import Display
from sketchycgal_cli.report.record import Record, add_errors, plain
from sketchycgal_cli.runs.history import RunHistory
from sketchycgal_cli.runs.interrupts import Interrupts
from sketchycgal_cli.runs.options import Role
from sketchycgal_cli.runs.problem import Instance, Outcome, Score
from sketchycgal_cli.runs.records import failed_record, make_record, result_fields
from sketchycgal_cli.runs.run import Run, require_outputs

if TYPE_CHECKING:
    from sketchycgal_cli.formats.checkpoint import CheckpointFile
    from sketchycgal_cli.solver.control import Control
    from sketchycgal_cli.solver.result import Progress


class Watcher:
    """What a caller sees of a run as it goes. This one is silent.

    Once the solve has begun, `interrupts` is deferred until the caller says otherwise.
    """

    def __init__(self, interrupts: Interrupts | None = None) -> None:
        self.interrupts = interrupts or Interrupts()

    def interrupted(self) -> None:
        """Hear, in a signal handler, that the solve has been asked to stop."""

    def warn(self, warning: str) -> None:
        """Take a warning as soon as it is known. The record holds it too."""

    def progress(self) -> AbstractContextManager[Display]:
        return nullcontext(Display())


def perform(run: Run, watcher: Watcher | None = None) -> Record:
    """Return the run's record. A failure gives a `failed` one, with all that was known by then.

    A file that cannot be written fails nothing else: the record is whole, and has an `error`.
    """
    return Performance(run, watcher or Watcher()).record()


def _describe(error: Exception) -> str:
    """Return the line for the record. In Python's development mode a bug is raised instead."""
    if isinstance(error, EXPECTED_ERRORS):
        return describe_error(error)
    if sys.flags.dev_mode:
        raise error
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"internal error at {Path(frame.filename).name}:{frame.lineno}: {describe_error(error)}"


class Performance:
    """Gathers the record's `fields` step by step. A run on several ranks overrides some steps."""

    def __init__(self, run: Run, watcher: Watcher) -> None:
        self.run = run
        self._watcher = watcher
        self.fields: Record = {"warnings": []}

    def record(self) -> Record:
        try:
            with threads_of_run(self.run.values["threads"]):
                status = self._go()
        except Exception as error:
            return failed_record(self.run, _describe(error), self.fields)
        return make_record(self.run, status, self.fields)

    def require_outputs(self) -> None:
        require_outputs(self.run)

    def read(self) -> Instance:
        return self.run.problem.read(self.run.path, self.run.values)

    def checkpoint_file(self, path: str, **details: Any) -> Any:
        from sketchycgal_cli.formats.checkpoint import CheckpointFile

        return CheckpointFile(path, **details)

    def new_control(self, **parts: Any) -> "Control":
        from sketchycgal_cli.solver.control import Control

        return Control(**parts)

    def memory_fields(self, memory: PeakMemory) -> Record:
        return {"peak_memory_mb": memory.peak_mb(), "baseline_memory_mb": memory.baseline_mb}

    def note_unwritten(self, path: str, error: Exception) -> None:
        cause = _describe(error)
        add_errors(self.fields, cause if path in cause else f"cannot write {path}: {cause}")

    def _go(self) -> str:
        """Return the status."""
        self.require_outputs()
        self.run.problem.import_modules()
        self._warn(filter(None, [kernels.fallback_warning()]))
        memory = PeakMemory()
        started = time.perf_counter()

        instance = self.read()
        self.fields["input"] = {"format": instance.format, "sha256": instance.sha256}
        self.fields.update(instance.fields)
        self._warn(instance.warnings)
        read_at = time.perf_counter()

        outcome, unwritten = self._solve(instance)
        solved_at = time.perf_counter()
        result, problem = outcome.result, self.run.problem
        self.fields |= result_fields(result, problem.reported) | dict(outcome.fields)
        self.fields["settings"] = problem.chosen(result) | self.fields.get("settings", {})
        self._warn(result.warnings)

        add_errors(self.fields, *unwritten)
        self._write_files(outcome)
        round_seconds = getattr(result, "round_seconds", 0.0)
        seconds = {
            "read": read_at - started,
            "solve": solved_at - read_at - round_seconds,
            "round": round_seconds,
            "total": time.perf_counter() - started,
        }
        self.fields["time_seconds"] = {name: round(each, 6) for name, each in seconds.items()}
        self.fields.update(self.memory_fields(memory))
        return str(result.status)

    def _solve(self, instance: Instance) -> tuple[Outcome, list[str]]:
        """Also return what went wrong with the files that are written during the solve."""
        checkpoint = self._checkpoint(instance)
        resumes = checkpoint is not None and checkpoint.resumes
        history = RunHistory(self.run.values["history"], resumes=resumes)

        def advise(progress: "Progress") -> None:
            hint = instance.hint(progress)
            if hint and hint not in self.fields["warnings"]:
                self._warn([hint])

        with history, self._watcher.progress() as show:
            control = self._control([history, show, advise], checkpoint)
            control.announce, control.warn = show.announce, lambda text: self._warn([text])
            control.proof_path = self.run.values.get("save_solution")
            charted = self.run.values["history"] and self.run.problem.answer
            if charted:
                history.look_up(make_record(self.run, "running", self.fields))
                control.stand = history.stand
            outcome = instance.solve(control)
            if charted:
                history.end(control.chart.phase, control.seconds, self._score(outcome))
        if checkpoint is None:
            return outcome, history.warnings
        self.fields["resumed"] = resumes
        return outcome, history.warnings + checkpoint.warnings

    def _score(self, outcome: Outcome) -> Score:
        problem = self.run.problem
        fields = result_fields(outcome.result, problem.reported) | dict(outcome.fields)
        return problem.score_of(plain(fields))

    def _control(
        self, callbacks: list[Callable[["Progress"], object]], checkpoint: "CheckpointFile | None"
    ) -> "Control":
        def report(progress: "Progress") -> None:
            for callback in callbacks:
                callback(progress)

        control = self.new_control(callback=report, checkpoint=checkpoint)

        def interrupt() -> None:
            control.interrupt()
            self._watcher.interrupted()

        self._watcher.interrupts.defer(interrupt)
        return control

    def _checkpoint(self, instance: Instance) -> "CheckpointFile | None":
        values = self.run.values
        if values["checkpoint"] is None:
            return None
        options = self.run.problem.options
        settings = {each.key: values[each.key] for each in options if each.role is Role.ITERATES}
        return self.checkpoint_file(
            values["checkpoint"],
            instance_sha256=instance.sha256,
            settings={"problem": self.run.problem_name, **settings, "format": instance.format},
            interval=values["checkpoint_every"],
        )

    def _write_files(self, outcome: Outcome) -> None:
        for key, write in outcome.writers.items():
            if path := self.run.values.get(key):
                try:
                    write(path)
                except Exception as error:
                    self.note_unwritten(path, error)

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.fields["warnings"].append(warning)
            self._watcher.warn(warning)
