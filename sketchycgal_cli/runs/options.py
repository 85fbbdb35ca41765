"""The options of a solve. One table serves flags, run configs, suite files and the record."""

from dataclasses import dataclass, fields
from enum import Enum, auto
from typing import Any

from sketchycgal_cli.formats.names import GRAPH_FORMATS, SYMMETRIZE_RULES
from sketchycgal_cli.kinds import FILE, SWITCH, Kind, choice, positive
from sketchycgal_cli.solver.settings import Declaration, Settings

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


@dataclass(frozen=True, eq=False, repr=False)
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


def settings_options(settings: type[Settings]) -> tuple[Option, ...]:
    """Return an option for each field of a problem's settings."""
    return tuple(
        Option(
            key=declared.key or field.name,
            kind=declared.kind,
            help=declared.help,
            role=Role.ITERATES if declared.binds_checkpoint else Role.SETTING,
            default=field.default,
            argument=field.name,
            aliases=declared.aliases,
        )
        for field in fields(settings)
        for declared in [field.metadata[Declaration]]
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

CUT_OUT = Option("cut_out", FILE, "Write the cut, one 'LABEL SIDE' line per vertex.", Role.OUTPUT)
SAVE_SOLUTION = Option(
    "save_solution", FILE, "Write an .npz file that 'verify' can check.", Role.OUTPUT
)

DISTRIBUTED = Option(
    "distributed",
    SWITCH,
    "Split the graph among the ranks that mpiexec has started.",
    Role.COMMAND,
    False,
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
    Option(
        "strict",
        SWITCH,
        "Exit with 3 if the tolerance is not reached, or an exact search does not end.",
        Role.COMMAND,
        False,
    ),
    Option("quiet", SWITCH, "Print no summary, progress or warnings.", Role.COMMAND, False),
)
