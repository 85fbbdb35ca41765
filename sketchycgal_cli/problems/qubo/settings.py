"""The settings of a QUBO or Ising solve."""

from dataclasses import dataclass

from sketchycgal_cli.kinds import SWITCH
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.solver.settings import TightSettings, setting


@dataclass(frozen=True, kw_only=True)
class QuboSettings(TightSettings, CutSettings):
    maximize: bool = setting(
        False,
        SWITCH,
        "Seek the highest energy.  [default: as the file says, or else the lowest]",
        binds_checkpoint=True,
    )
