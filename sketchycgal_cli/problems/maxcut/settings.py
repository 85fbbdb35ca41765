"""The settings that only MaxCut has."""

from dataclasses import dataclass

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.kinds import SWITCH, whole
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


@dataclass(frozen=True, kw_only=True)
class MaxCutSettings(CutSettings):
    dimacs_errors: bool = dimacs_setting()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dimacs_errors and self.method == "hybrid":
            raise SettingsError("the DIMACS errors judge CGAL's iterate, so hybrid has none")
