"""The one place where `method` becomes the stages of a run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from sketchycgal_cli.solver import tuning
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.stepper import Stage, TraceRule


class Steppers(NamedTuple):
    """How one family of problems runs each method. Each function takes the problem first.

    `cgal` serves every method but hybrid. That begins with a little SketchyCGAL and goes on with
    the `low_rank_stages`, whose rank is at most `rank_cap`.
    """

    cgal: type[Cgal]
    rank_cap: Callable[[Any, HybridSettings], int]
    low_rank_stages: Callable[[Any, HybridSettings, Control, int, TraceRule], list[Stage]]

    def max_rank(self, problem: Any, settings: HybridSettings, most: float) -> int | None:
        """Return the cap in force. The memory holds no higher rank than `most`."""
        if settings.method != "hybrid":
            return settings.max_rank
        return int(min(self.rank_cap(problem, settings), most))

    def stages(
        self,
        problem: Any,
        settings: HybridSettings,
        control: Control,
        max_rank: int | None,
        trace: TraceRule = TraceRule.KNOWN,
    ) -> list[Stage]:
        if settings.method != "hybrid" or max_rank is None:
            return [Stage(start=lambda _: self.cgal(problem, settings, control), trace=trace)]
        # Each iteration adds one direction, so a wider sketch would hold no more.
        brief = replace(settings, sketch_rank=min(settings.sketch_rank, tuning.WARM_UP))
        warm_up = Stage(lambda _: Cgal(problem, brief, control), tuning.WARM_UP, trace)
        later = self.low_rank_stages(problem, settings, control, max_rank, trace)
        return [warm_up._replace(available=later[0].available), *later]
