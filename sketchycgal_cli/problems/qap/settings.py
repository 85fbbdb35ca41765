"""The settings that only quadratic assignment has."""

from dataclasses import dataclass

from sketchycgal_cli.kinds import whole
from sketchycgal_cli.solver.settings import Settings, redefault, setting


@dataclass(frozen=True, kw_only=True)
class QapSettings(Settings):
    """Whatever is None is chosen from the instance: see `planning`."""

    sketch_rank: int | None = redefault("sketch_rank", None, "  [default: n]")  # type: ignore[assignment]
    tolerance: float = redefault("tolerance", 0.01)
    max_iterations: int | None = redefault(  # type: ignore[assignment]
        "max_iterations", None, "  [default: by size, or 100000 with a time limit]"
    )
    polish_moves: int | None = setting(
        None,
        whole(0, "MOVES"),
        "Moves of local search on the permutation; 0 for none.  [default: by size]",
        key="polish",
    )
    max_pairs: int | None = setting(
        None,
        whole(0),
        "Most pairs of facilities to give n^2 nonnegativity constraints each.  "
        "[default: what fits 1 GiB]",
        binds_checkpoint=True,
    )
