"""The settings that only a general program has."""

from dataclasses import dataclass

from sketchycgal_cli.solver.settings import Settings, require_positive


@dataclass(frozen=True, kw_only=True)
class SdpSettings(Settings):
    """`trace_bound` is assumed of a solution, where neither a domain nor the constraints say."""

    trace_bound: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.trace_bound is not None:
            require_positive("trace_bound", self.trace_bound)
