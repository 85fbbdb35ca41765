"""The options of a solve. One table serves flags, run configs, suite files and the record."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from sketchycgal_cli.formats.names import GRAPH_FORMATS, SYMMETRIZE_RULES
from sketchycgal_cli.runs.kinds import FILE, SWITCH, Kind, choice, positive, whole
from sketchycgal_cli.solver.settings import PRESETS, TEST_MATRICES, Settings

Values = dict[str, Any]


class Role(Enum):
    ITERATES = auto()
    """A setting that changes the iterates, so that a checkpoint holds for one value only."""
    SETTING = auto()
    """Any other setting: a limit, the threads, or what is done with the last iterate."""
    INPUT = auto()
    """A further file to read. Suites hash it, and send it to their workers."""
    OUTPUT = auto()
    """A file that each run writes."""
    CHECKPOINT = auto()
    """Where and when the state is saved, which changes no result."""
    COMMAND = auto()
    """What a command does with its records. A suite file has none of these."""


@dataclass(frozen=True)
class Option:
    """`key` is the long flag, with _ for -. `argument` names the field of `Settings` it fills."""

    key: str
    kind: Kind
    help: str
    role: Role
    default: Any = None
    argument: str | None = None
    aliases: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def is_setting(self) -> bool:
        return self.role in (Role.ITERATES, Role.SETTING)


def solver_option(key: str, argument: str, kind: Kind, role: Role, text: str) -> Option:
    """Make the option for a field of the solver's settings, with that field's default."""
    return Option(key, kind, text, role, getattr(Settings, argument, None), argument)


def solver_options(defaults: Settings) -> tuple[Option, ...]:
    """Return the settings of every problem, with the methods and values of `defaults`."""
    rank = solver_option("R", "sketch_rank", whole(1), Role.ITERATES, "Rank of the sketch.")
    options = (
        replace(rank, aliases=("--rank", "-R")),
        solver_option(
            "tol",
            "tolerance",
            positive(),
            Role.ITERATES,
            "Stop once the certified gap and the infeasibility are both this small.",
        ),
        solver_option("method", "method", choice(defaults.METHODS), Role.ITERATES, "The solver."),
        solver_option(
            "preset",
            "preset",
            choice(PRESETS),
            Role.ITERATES,
            "Run the method exactly as the paper prints it.",
        ),
        solver_option(
            "max_iters", "max_iterations", whole(1), Role.SETTING, "Stop after N iterations."
        ),
        solver_option(
            "time_limit",
            "time_limit",
            positive("SECONDS"),
            Role.SETTING,
            "Stop after solving for this long. The bounds still hold.",
        ),
        solver_option("seed", "seed", whole(0), Role.ITERATES, "Seed of every random choice."),
        solver_option(
            "threads",
            "threads",
            whole(1),
            Role.SETTING,
            "Most threads to use.  [default: OMP_NUM_THREADS, else the usable cores]",
        ),
        solver_option(
            "test_matrix",
            "test_matrix",
            choice(TEST_MATRICES),
            Role.ITERATES,
            "The random matrix that the sketch multiplies by.",
        ),
    )
    return tuple(replace(each, default=getattr(defaults, str(each.argument))) for each in options)


def solver_arguments(options: Iterable[Option], values: Values) -> Values:
    """Return the keywords for a problem's `Settings`."""
    return {option.argument: values[option.key] for option in options if option.argument}


DIMACS_ERRORS = solver_option(
    "dimacs_errors",
    "dimacs_errors",
    SWITCH,
    Role.ITERATES,
    "Report the six DIMACS errors. As in the paper, a fixed trace becomes a bound 5% above it.",
)

GRAPH_OPTIONS = (
    Option(
        "format",
        choice(GRAPH_FORMATS, "NAME"),
        f"Read the graph as one of: {', '.join(GRAPH_FORMATS)}.  [default: by content]",
        Role.ITERATES,
    ),
    Option(
        "symmetrize",
        choice(SYMMETRIZE_RULES),
        "How to combine the two directions of directed data.",
        Role.ITERATES,
    ),
)

COMMON_OPTIONS = (
    Option("history", FILE, "Write each iteration's progress to this .csv file.", Role.OUTPUT),
    Option(
        "checkpoint",
        FILE,
        "Save the solver's state here, and resume from it if it exists.",
        Role.CHECKPOINT,
    ),
    Option(
        "checkpoint_every",
        positive("SECONDS"),
        "Time between saves.  [default: 60, or longer if saving is slow]",
        Role.CHECKPOINT,
    ),
    Option("out", FILE, "Write the record to .json, or append it to .jsonl or .csv.", Role.COMMAND),
    Option("json", SWITCH, "Print one record per line, not the summary.", Role.COMMAND, False),
    Option("strict", SWITCH, "Exit with 3 if the tolerance is not reached.", Role.COMMAND, False),
    Option("quiet", SWITCH, "Print no summary, progress or warnings.", Role.COMMAND, False),
)
