"""What a caller may choose about a solve. It imports no NumPy, so `--help` stays quick.

A field made by `setting` is the whole declaration of an option. Its flag, its key in configs and
records, its keyword in the API and its validation all follow from that.
"""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.kinds import SWITCH, Kind, choice, positive, whole
from sketchycgal_cli.solver.presets import DEFAULT_CHOICES, PRESETS, Choices


class Declaration(NamedTuple):
    """`key` is the long flag, with _ for -, where that is not the field's name.

    A checkpoint holds for only one value of a setting that `binds_checkpoint`.
    """

    kind: Kind
    help: str
    key: str | None = None
    aliases: tuple[str, ...] = ()
    binds_checkpoint: bool = False


def setting(default: Any, kind: Kind, text: str, **details: Any) -> Any:
    """Declare a field of a `Settings` class. It may be None only if that is its default."""
    return field(default=default, metadata={Declaration: Declaration(kind, text, **details)})


def dimacs_setting() -> Any:
    return setting(
        False,
        SWITCH,
        "Report the six DIMACS errors. As in the paper, a fixed trace becomes a bound 5% above it.",
        binds_checkpoint=True,
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of every problem."""

    sketch_rank: int = setting(
        10,
        whole(1),
        "Rank of the sketch.",
        key="R",
        aliases=("--rank", "-R"),
        binds_checkpoint=True,
    )
    tolerance: float = setting(
        0.1,
        positive(),
        "Stop once the certified gap and the infeasibility are both this small.",
        key="tol",
    )
    method: str = setting(
        "sketchycgal",
        choice(("sketchycgal", "cgal", "thincgal")),
        "The solver.",
        binds_checkpoint=True,
    )
    preset: str | None = setting(
        None,
        choice(tuple(PRESETS)),
        "Make the paper's choices in place of the tuned ones.",
        binds_checkpoint=True,
    )
    max_iterations: int = setting(100_000, whole(1), "Stop after N iterations.", key="max_iters")
    time_limit: float | None = setting(
        None,
        positive("SECONDS"),
        "End the solve and the search within this time. The bounds still hold.",
    )
    seed: int = setting(0, whole(0), "Seed of every random choice.", binds_checkpoint=True)
    threads: int | None = setting(
        None, whole(1), "Most threads to use.  [default: OMP_NUM_THREADS, else the usable cores]"
    )
    test_matrix: str = setting(
        "gaussian",
        choice(("gaussian", "structured")),
        "The random matrix that the sketch multiplies by.",
        binds_checkpoint=True,
    )

    # Only some problems offer this, with `dimacs_setting`.
    dimacs_errors = False

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None or each.default is not None:
                each.metadata[Declaration].kind.require(each.name, value)

    @property
    def choices(self) -> Choices:
        return PRESETS[self.preset] if self.preset else DEFAULT_CHOICES


def redefault(name: str, default: Any, note: str = "", **changes: Any) -> Any:
    """Give a field of `Settings` another default, and add a `note` to its help."""
    declared = Settings.__dataclass_fields__[name].metadata[Declaration]
    changed = declared._replace(help=declared.help + note, **changes)
    return field(default=default, metadata={Declaration: changed})


_WITH_HYBRID = choice(("sketchycgal", "hybrid", "cgal", "thincgal"))


@dataclass(frozen=True, kw_only=True)
class HybridSettings(Settings):
    """The settings of a problem that has the hybrid method."""

    method: str = redefault("method", "sketchycgal", kind=_WITH_HYBRID)
    max_rank: int | None = setting(
        None,
        whole(1),
        "Largest rank that the hybrid method grows to.  [default: by size and memory]",
        binds_checkpoint=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.preset and self.method == "hybrid":
            raise SettingsError("the paper has no hybrid method: drop the preset or the method")


@dataclass(frozen=True, kw_only=True)
class TightSettings(HybridSettings):
    """The same, where the hybrid method and a tight tolerance are the defaults."""

    tolerance: float = redefault("tolerance", 1e-3)
    method: str = redefault(
        "method", None, "  [default: hybrid, or sketchycgal with a preset]", kind=_WITH_HYBRID
    )

    def __post_init__(self) -> None:
        if self.method is None:
            object.__setattr__(self, "method", "sketchycgal" if self.preset else "hybrid")
        super().__post_init__()
