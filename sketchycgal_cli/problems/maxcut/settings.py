"""The settings that only MaxCut has."""

from dataclasses import dataclass

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.kinds import SWITCH, real, whole
from sketchycgal_cli.solver.settings import HybridSettings, dimacs_setting, setting


@dataclass(frozen=True, kw_only=True)
class CutSettings(HybridSettings):
    """The settings of every problem that is solved as a maximum cut."""

    polish_sweeps: int | None = setting(
        None,
        whole(0, "SWEEPS"),
        "Annealing sweeps after rounding; 0 for none.  [default: by size]",
        key="polish",
    )
    tighten: bool = setting(
        False, SWITCH, "Add cycle inequalities, for a bound that may prove the cut optimal."
    )
    exact: bool = setting(
        False,
        SWITCH,
        "Branch and cut until the answer is proved optimal, however long that takes.",
        binds_checkpoint=True,
    )
    gap: float | None = setting(
        None,
        real("a number of at least 0", lambda number: number >= 0),
        "End --exact or --tighten at this relative optimality gap.  [default: 0, or 1e-9 if the "
        "weights have no common step]",
    )
    max_nodes: int | None = setting(None, whole(1), "End --exact after at most N nodes.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_nodes is not None and not self.exact:
            raise SettingsError("max_nodes limits the exact search: add exact")
        if self.gap is not None and not (self.exact or self.tighten):
            raise SettingsError(
                "gap ends the work on a proof: add exact or tighten, or set the relaxation's tol"
            )


@dataclass(frozen=True, kw_only=True)
class MaxCutSettings(CutSettings):
    dimacs_errors: bool = dimacs_setting()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dimacs_errors and self.method == "hybrid":
            raise SettingsError("the DIMACS errors judge CGAL's iterate, so hybrid has none")
