"""What a problem provides to be run by its command and by suites."""

import functools
import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from sketchycgal_cli import kernels
from sketchycgal_cli.formats.names import instance_name
from sketchycgal_cli.kinds import SWITCH
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.record import field as field_of
from sketchycgal_cli.report.summary import Rows, bound_rows, summarize, verdict_on
from sketchycgal_cli.runs.options import COMMON_OPTIONS, Option, Role, Values, settings_options
from sketchycgal_cli.solver.settings import Settings

if TYPE_CHECKING:
    from sketchycgal_cli.formats.solutions import Archive
    from sketchycgal_cli.solver.control import Control
    from sketchycgal_cli.solver.result import Progress, Result

# Where a file holds several instances, this key of a run's values numbers its own, from 1.
PART = "part"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome:
    """A finished solve.

    `fields` go into the record, beside or over those from `result`. `writers` maps the key of each
    of the problem's output options to a function that writes that file, given its path.
    """

    result: "Result"
    fields: Mapping[str, Any] = field(default_factory=dict)
    writers: Mapping[str, Callable[[str], object]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """An input that has been read. `solve` is called once.

    `sha256` is the hash of the input file, or None where the settings alone make the instance.
    `fields` describe it in the record: `n` at least. `hint` may answer an iteration with advice,
    which is given once.
    """

    format: str
    sha256: str | None
    fields: Mapping[str, Any]
    solve: Callable[["Control"], Outcome]
    warnings: Sequence[str] = ()
    hint: Callable[["Progress"], str | None] = lambda progress: None


class Help(NamedTuple):
    """The `purpose` is shown among the commands, and the `text` in the command's own help.

    `inputs` is the name of the files that follow the command, or else the option that gives them.
    """

    inputs: str | Option
    purpose: str
    text: str
    examples: Sequence[str]


class Answer(NamedTuple):
    """The record's fields for a discrete problem's best value, and for the bound on all values.

    `vector` is the result's field that holds the answer itself.
    """

    title: str
    value: str
    bound: str | None
    vector: str
    maximize: bool

    def in_sense_of(self, record: Record) -> "Answer":
        return self._replace(maximize=self.maximize or bool(field_of(record, "settings.maximize")))

    @property
    def worse(self) -> int:
        """The sign of a change for the worse."""
        return -1 if self.maximize else 1

    @property
    def relaxed_bound(self) -> str:
        return "upper_bound" if self.maximize else "lower_bound"

    def score(self, record: Record) -> "Score":
        """An older record has only the relaxation's bound. An answer with no `bound` is a count."""
        own = self.in_sense_of(record)
        relaxed = record.get(own.relaxed_bound)
        bound = record.get(self.bound, relaxed) if self.bound else relaxed and relaxed // 1
        value = record.get(self.value)
        return Score(self.title, self.value, own.maximize, value, bound=bound, sdp_bound=relaxed)


class Score(NamedTuple):
    """What a table shows of a run: the `value` of the record's `field`, and bounds on the best.

    `digits` are those that are worth showing.
    """

    title: str
    field: str
    maximize: bool
    value: float | None
    digits: int = 15
    bound: float | None = None
    conditional_bound: float | None = None
    sdp_bound: float | None = None


class Subject(NamedTuple):
    """An input of `verify`: its record's `fields`, and its forms for the reader and the checker.

    `read_answer` takes the path of the user's own answer.
    """

    fields: Record
    for_reader: Any
    for_checker: Any
    read_answer: Callable[[str], Any] = lambda path: None


class Verifier(NamedTuple):
    """How a problem's solution file is written and checked.

    `arrays` takes the result and the run's values, and returns what the file holds besides the
    factor and the dual. `claims` reads that back. `checker` names, as MODULE:FUNCTION within the
    checker's package, what takes the input and those claims, and returns a `Verdict`.

    It also takes the user's answer, if `own_answer` names the option of `verify` for that.
    `reading` returns what the file adds to the options that say how to read the input.
    """

    version: int
    arrays: Callable[[Any, Values], dict[str, Any]]
    subject: Callable[[str, Values], Subject]
    claims: Callable[["Archive", Any], object]
    checker: str
    own_answer: str | None = None
    reading: Callable[["Archive"], Values] = lambda archive: {}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProblemKind:
    """A kind of problem. Its module imports no NumPy until `read`, so that `--help` is quick.

    Its options are the fields of `settings`, its `own_options` and the common ones. `check` raises
    a `SettingsError` for own options that do not go together. `read` takes the input's path, which
    is None only if not `needs_input`. `modules` and `kernels` are imported before the clock and the
    memory baseline, and once for a whole suite. `complete` returns the values that follow from the
    path, such as a further input that lies beside it. With the option `DISTRIBUTED` comes
    `read_in_parts`, which also takes the ranks' `Sums`. `count_parts` says how many instances a
    file holds, each of which gets a run of its own.

    The fields of the result that are `reported` go into the record, and `rows` make its summary.
    A problem with no discrete `answer` gives a table its `score`.
    """

    name: str
    help: Help
    settings: type[Settings]
    own_options: tuple[Option, ...] = ()
    check: Callable[[Values], object] = lambda values: None
    read: Callable[[Any, Values], Instance]
    read_in_parts: Any = None
    count_parts: Callable[[str], int] = lambda path: 1
    reported: tuple[str, ...] = ()
    rows: Callable[[Record], Rows] = bound_rows
    answer: Answer | None = None
    score: Callable[[Record], Score] | None = None
    verifier: Verifier | None = None
    modules: tuple[str, ...]
    kernels: tuple[str, ...] = ()
    name_instance: Callable[[Any, Values], str] = lambda path, values: instance_name(path)
    complete: Callable[[Any, Values], Values] = lambda path, values: {}

    @functools.cached_property
    def options(self) -> tuple[Option, ...]:
        return settings_options(self.settings) + self.own_options + COMMON_OPTIONS

    def settings_of(self, values: Values) -> Any:
        """Return an instance of `settings`, which has checked the `values`."""
        chosen = {each.argument: values[each.key] for each in self.options if each.argument}
        return self.settings(**chosen)

    def resolved(self, values: Values) -> Values:
        """Return the settings' values, with the defaults that follow from other settings."""
        settings = self.settings_of(values)
        return {
            each.key: getattr(settings, each.argument) for each in self.options if each.argument
        }

    def score_of(self, record: Record) -> Score:
        if self.answer:
            return self.answer.score(record)
        assert self.score
        return self.score(record)

    def summary(self, record: Record) -> str:
        verdict = None
        if self.answer and record["status"] != "failed":
            title, _, maximize, value, _, bound, *_ = self.answer.score(record)
            if value is not None and bound is not None:
                verdict = verdict_on(record, title, value, bound, maximize=maximize)
        return summarize(record, self.rows, verdict)

    @property
    def needs_input(self) -> bool:
        return isinstance(self.help.inputs, str)

    def chosen(self, result: "Result") -> Values:
        """Return the settings that were left to the solver, as the `result` has them."""
        options = (each for each in self.options if each.argument and each.kind is not SWITCH)
        # The relaxation's gap is no setting, though the search's has that name.
        known = {name: value for name, value in vars(result).items() if name != "gap"}
        return {each.key: known[each.argument] for each in options if each.argument in known}

    @property
    def run_options(self) -> tuple[Option, ...]:
        """The options of one run, as against those of a command."""
        return tuple(option for option in self.options if option.role is not Role.COMMAND)

    def save(self, path: str, result: "Result", values: Values, **identity: Any) -> None:
        """Write the solution file. `identity` ties it to its input."""
        from sketchycgal_cli.formats.solutions import write_solution

        assert self.verifier
        arrays = identity | self.verifier.arrays(result, values)
        write_solution(path, self.name, self.verifier.version, result, arrays)

    def import_modules(self) -> None:
        for module in self.modules:
            importlib.import_module(module)
        for name in self.kernels:
            kernels.load(name)
