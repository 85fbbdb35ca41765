"""The settings of a theta solve."""

from dataclasses import dataclass

from sketchycgal_cli.kinds import SWITCH
from sketchycgal_cli.solver.settings import TightSettings, setting


@dataclass(frozen=True, kw_only=True)
class ThetaSettings(TightSettings):
    complement: bool = setting(
        False,
        SWITCH,
        "Solve the complement, whose stable sets are the graph's cliques.",
        binds_checkpoint=True,
    )
