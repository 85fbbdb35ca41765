"""The settings that only MaxCut has."""

from dataclasses import dataclass
from typing import ClassVar

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.solver.settings import Settings, require_whole


@dataclass(frozen=True, kw_only=True)
class MaxCutSettings(Settings):
    """`polish_sweeps` and `max_rank` are chosen from the graph where they are None."""

    METHODS: ClassVar[tuple[str, ...]] = ("sketchycgal", "hybrid", "cgal", "thincgal")

    polish_sweeps: int | None = None
    max_rank: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.polish_sweeps is not None:
            require_whole("polish_sweeps", self.polish_sweeps, least=0)
        if self.max_rank is not None:
            require_whole("max_rank", self.max_rank, least=1)
        if self.as_printed and self.method == "hybrid":
            raise SettingsError("the paper has no hybrid method: drop the preset or the method")
        if self.dimacs_errors and self.method == "hybrid":
            raise SettingsError("the DIMACS errors judge CGAL's iterate, so hybrid has none")
