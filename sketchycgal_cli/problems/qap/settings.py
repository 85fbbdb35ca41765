"""The settings that only quadratic assignment has."""

from dataclasses import dataclass, replace

from sketchycgal_cli.solver.settings import Settings, require_whole


@dataclass(frozen=True, kw_only=True)
class QapSettings(Settings):
    """Whatever is None is chosen from the instance: see `planning`."""

    sketch_rank: int | None = None  # type: ignore[assignment]
    tolerance: float = 0.01
    max_iterations: int | None = None  # type: ignore[assignment]
    polish_moves: int | None = None
    max_pairs: int | None = None

    def __post_init__(self) -> None:
        unset = [name for name in ("sketch_rank", "max_iterations") if getattr(self, name) is None]
        if unset:
            # The copy is checked in our place.
            replace(self, **dict.fromkeys(unset, 1))  # type: ignore[arg-type]
            return
        super().__post_init__()
        for name in ("polish_moves", "max_pairs"):
            if getattr(self, name) is not None:
                require_whole(name, getattr(self, name), least=0)
