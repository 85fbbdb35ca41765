"""The settings that only a general program has."""

from dataclasses import dataclass

from sketchycgal_cli.kinds import positive
from sketchycgal_cli.solver.settings import HybridSettings, dimacs_setting, setting


@dataclass(frozen=True, kw_only=True)
class SdpSettings(HybridSettings):
    trace_bound: float | None = setting(
        None,
        positive("ALPHA"),
        "Assume a solution's trace is at most this, if the constraints do not fix it.  "
        "[default: a bound that grows with the iterate]",
        binds_checkpoint=True,
    )
    dual_bound: float | None = setting(
        None,
        positive("K"),
        "The paper's bound on the norm of the scaled dual variable.  [default: none]",
        binds_checkpoint=True,
    )
    dimacs_errors: bool = dimacs_setting()
