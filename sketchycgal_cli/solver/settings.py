"""What a caller may choose about a solve. It imports no NumPy, so `--help` stays quick."""

import math
import numbers
from dataclasses import dataclass
from typing import ClassVar

from sketchycgal_cli.errors import SettingsError

PRESETS = ("paper",)
TEST_MATRICES = ("gaussian", "structured")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of every problem, validated once."""

    METHODS: ClassVar[tuple[str, ...]] = ("sketchycgal", "cgal", "thincgal")

    sketch_rank: int = 10
    tolerance: float = 0.1
    method: str = "sketchycgal"
    preset: str | None = None
    max_iterations: int = 100_000
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    test_matrix: str = "gaussian"
    # The paper's K, a bound on the norm of the scaled problem's dual variable.
    dual_bound: float | None = None
    dimacs_errors: bool = False

    def __post_init__(self) -> None:
        require_whole("sketch_rank", self.sketch_rank, least=1)
        require_positive("tolerance", self.tolerance)
        require_choice("method", self.method, self.METHODS)
        require_whole("max_iterations", self.max_iterations, least=1)
        require_whole("seed", self.seed, least=0)
        require_choice("test_matrix", self.test_matrix, TEST_MATRICES)
        if self.preset is not None:
            require_choice("preset", self.preset, PRESETS)
        if self.time_limit is not None:
            require_positive("time_limit", self.time_limit)
        if self.dual_bound is not None:
            require_positive("dual_bound", self.dual_bound)
        if self.threads is not None:
            require_whole("threads", self.threads, least=1)

    @property
    def as_printed(self) -> bool:
        """Whether to run the method exactly as the paper prints it."""
        return self.preset == "paper"


def require_whole(name: str, value: object, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise SettingsError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_positive(name: str, value: object) -> None:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not 0 < value < math.inf:  # type: ignore[operator]
        raise SettingsError(f"{name} must be a positive, finite number, not {value!r}")


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SettingsError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
