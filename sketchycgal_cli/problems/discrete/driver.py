"""The one driver: solve the relaxation, round its solution, search on, and bound all answers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense
from sketchycgal_cli.problems.discrete.reduction import IDENTITY
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result, Status
from sketchycgal_cli.solver.settings import Settings

_LATE = "the interrupt came after the relaxation's solve, and cut short the work on the answer"


@dataclass(frozen=True, kw_only=True)
class SearchReport:
    """`status` says why the work on the bound on all answers ended.

    It is `optimal`, `gap_limit`, `node_limit`, `work_limit`, `time_limit`, `interrupted` or
    `stalled`.
    """

    status: str


@dataclass(frozen=True, kw_only=True)
class TreeReport(SearchReport):
    """Branch and cut solved so many `nodes`, and left so many `open_nodes`."""

    nodes: int
    open_nodes: int


@dataclass(frozen=True, kw_only=True)
class TimedResult(Result):
    """A `Result` with the time of the relaxation's solve, and that of all work on the answer."""

    solve_seconds: float = 0.0
    round_seconds: float = 0.0


@dataclass(frozen=True, kw_only=True)
class DiscreteResult(TimedResult):
    """A `Result` with an answer. It is `optimal` if no answer is better, in exact arithmetic.

    `optimality_gap` is the distance from the answer to the bound on all answers, as a share of the
    answer. `search` is None unless that bound was tightened, or searched by branch and cut.
    """

    optimal: bool = False
    optimality_gap: float = math.inf
    search: SearchReport | None = None


class Reserve(NamedTuple):
    """Guesses at the seconds that a time limit must leave after the relaxation's solve.

    They are for the `rounding`, for a `search` that may be cut short, and for the `last` work.
    """

    rounding: float
    search: float
    last: float = 0.0


_Settings = TypeVar("_Settings", bound=Settings)
_Result = TypeVar("_Result", bound=TimedResult)
_Start = TypeVar("_Start")


class RelaxedProblem(ABC, Generic[_Settings, _Result]):
    """A problem whose answer is made from the solution of an SDP. It is solved once.

    All of its certificates draw on one `risk`, which a caller may share among several problems.
    """

    reserve: Reserve

    def __init__(self, settings: _Settings, control: Control) -> None:
        self.settings, self.control, self.risk = settings, control, Risk()
        control.start(settings.time_limit)

    def solve(self) -> _Result:
        control, reserve = self.control, self.reserve
        with threads_of_run(self.settings.threads), control.reserving(reserve.last):
            set_up_seconds = control.seconds
            self.presearch()
            early_seconds = control.seconds - set_up_seconds
            with control.reserving(reserve.rounding, reserve.search):
                relaxed = self.relax()
            solve_seconds = control.seconds - early_seconds
            control.finishing("rounding")
            result = self.finish(relaxed)
            late = control.stop_reason() is Status.INTERRUPTED is not result.status
        return replace(
            result,
            certificate=replace(
                result.certificate, failure_probability=self.risk.failure_probability
            ),
            warnings=(*result.warnings, _LATE) if late else result.warnings,
            solve_seconds=solve_seconds,
            round_seconds=control.seconds - solve_seconds,
        )

    def presearch(self) -> None:
        """Look for an answer before the relaxation is solved."""

    @abstractmethod
    def relax(self) -> Result:
        """Solve the relaxation. The solver's memory is free when this returns."""

    @abstractmethod
    def finish(self, relaxed: Result) -> _Result:
        """Make the answer."""


class DiscreteProblem(RelaxedProblem[_Settings, _Result], Generic[_Settings, _Result, _Start]):
    """Its `incumbent` begins with the sense, the step, and a bound that needs no solve."""

    incumbent: Incumbent
    # From the incumbent's values to those that the user asked for.
    reduction = IDENTITY

    def solve(self) -> _Result:
        if stand := self.control.stand:
            from sketchycgal_cli.problems.discrete.chart import IncumbentChart

            self.control.chart = IncumbentChart(self.incumbent, self.reduction, self.control, stand)
        return super().solve()

    def finish(self, relaxed: Result) -> _Result:
        best, maximizes = self.incumbent, self.incumbent.sense is Sense.MAXIMIZE
        self.control.chart.phase = "rounding"
        best.offer_bound(relaxed.upper_bound if maximizes else relaxed.lower_bound)
        starts = self.round(relaxed)
        self.control.chart.phase = "polishing"
        self.search(starts)
        ending = self.tighten(relaxed)
        self.settle()
        # The answer is a feasible point of the relaxation too.
        value, _ = best.reported()
        if maximizes:
            relaxed = replace(relaxed, lower_bound=max(relaxed.lower_bound, value))
        else:
            relaxed = replace(relaxed, upper_bound=min(relaxed.upper_bound, value))
        return self.result(DiscreteResult(**vars(relaxed) | judged(best, ending)))

    @abstractmethod
    def round(self, relaxed: Result) -> list[_Start]:
        """Return the answers from which the search starts."""

    @abstractmethod
    def search(self, starts: list[_Start]) -> None:
        """Offer the incumbent the best answer found, however little time is left."""

    def tighten(self, relaxed: Result) -> SearchReport | None:
        """Offer the incumbent better bounds than the relaxation's, and any answers on the way."""
        return None

    def settle(self) -> None:
        """Give the incumbent its exact value, if the search offers values with roundoff."""

    @abstractmethod
    def result(self, shared: DiscreteResult) -> _Result:
        """Add the problem's own fields."""


def judged(best: Incumbent, search: SearchReport | None) -> dict[str, Any]:
    """Return the fields that a `DiscreteResult` adds."""
    if search and best.optimal:
        search = replace(search, status="optimal")
    return {"optimal": best.optimal, "optimality_gap": best.gap, "search": search}
