"""MaxCut for the driver: its relaxation, its roundings, the polish, and the work on a proof."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.graph.weighing import cut_weight
from sketchycgal_cli.problems.discrete.driver import DiscreteProblem, DiscreteResult, SearchReport
from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Sense
from sketchycgal_cli.problems.discrete.reduction import IDENTITY, Reduction
from sketchycgal_cli.problems.discrete.reserves import cut_reserve
from sketchycgal_cli.problems.discrete.steps import weight_step, with_parity
from sketchycgal_cli.problems.maxcut import rounding
from sketchycgal_cli.problems.maxcut.annealing import REPLICAS
from sketchycgal_cli.problems.maxcut.polish import (
    Found,
    Search,
    default_sweeps,
    polish,
    polish_seconds,
)
from sketchycgal_cli.problems.maxcut.recombination import local_optimum, recombine
from sketchycgal_cli.problems.maxcut.relaxed import in_input_order, solve_relaxation
from sketchycgal_cli.problems.maxcut.result import MaxCutResult
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator, seed_of_rank
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.stopping import with_feasible_gap

if TYPE_CHECKING:
    from sketchycgal_cli.checker.claims import CycleProof, TreeProof

_STEPS = "spectral", "hyperplane", "polished"
# Where no step lets a gap close entirely.
_DEFAULT_GAP = 1e-9


class MaxCut(DiscreteProblem[CutSettings, MaxCutResult, Cut]):
    """The incumbent has the input's units, and a `Cut` those of the `ordered` graph.

    `start` has the sides of a cut, in the input's order. The result is no worse than that. A
    graph that stands for another problem has that problem's `reduction`.
    """

    def __init__(
        self,
        ordered: OrderedGraph,
        settings: CutSettings,
        control: Control,
        search: Search = polish,
        start: np.ndarray | None = None,
        reduction: Reduction = IDENTITY,
    ) -> None:
        super().__init__(settings, control)
        self._ordered, self._search, graph = ordered, search, ordered.graph
        self._reached: dict[str, float | None] = dict.fromkeys(_STEPS)
        self._cycle_proof: CycleProof | None = None
        self._tree_proof: TreeProof | None = None
        self._start, self.reduction = None, reduction
        if start is not None:
            self._start = rounding.score(graph, start[np.argsort(ordered.position)])
        sweeps = default_sweeps(graph) if settings.choices.search else 0
        self._sweeps = sweeps if settings.polish_sweeps is None else settings.polish_sweeps
        step = weight_step(graph, ordered.is_whole, ordered.unit)
        seconds = polish_seconds(graph, self._sweeps)
        if settings.tighten or settings.exact:
            from sketchycgal_cli.problems.maxcut.tightening.solve import require_room

            require_room(ordered, settings)
            step, seconds = with_parity(step, graph, ordered.unit), math.inf
        if settings.exact and control.checkpoint:
            from sketchycgal_cli.problems.maxcut.branching.keeping import TreeCheckpoint

            control.checkpoint = TreeCheckpoint(control.checkpoint)
        self.reserve = cut_reserve(graph, settings.sketch_rank, seconds)
        most = ordered.positive_weight * Fraction(ordered.unit)
        self.incumbent = Incumbent(Sense.MAXIMIZE, most, step, zero=reduction.origin)

    def relax(self) -> Result:
        solved = solve_relaxation(self._ordered, self.settings, self.control, self.risk)
        relaxed, self._max_rank = solved
        return relaxed

    def round(self, relaxed: Result) -> list[Cut]:
        graph, U = self._ordered.graph, relaxed.U
        starts = rounding.sign_cuts(graph, U, REPLICAS if self._sweeps else 1)
        self._offer("spectral", starts[0])
        if self.settings.choices.search and not self.control.overdue():
            rng = generator(self.settings.seed, Stream.ROUNDING)
            found = rounding.hyperplane_cuts(graph, U, relaxed.eigenvalues, rng, len(starts))
            self._offer("hyperplane", found[0])
            starts = rounding.best_of(starts + found, REPLICAS)
        if self._start:
            self._offer("start", self._start)
            starts = rounding.best_of([self._start, *starts[: REPLICAS - 1]], REPLICAS)
        return starts

    def search(self, starts: list[Cut]) -> None:
        graph, control = self._ordered.graph, self.control
        if self._sweeps and not control.overdue():
            control.announce("polishing the cut")
            rng = generator(seed_of_rank(self.settings.seed, graph.sums.rank), Stream.POLISH)
            best = self._search(graph, starts, self._sweeps, rng, control, self._found())
            if self._start:
                # Annealing forgets its starts, though parts of this one may be better.
                parents = [best, local_optimum(graph, self._start.sides)]
                best = recombine(graph, parents, self._sweeps, rng, control)
                best = local_optimum(graph, best.sides)
            self._offer("polished", best)
        # With negative weights every rounded cut may be worse than the empty one.
        self.incumbent.offer(np.zeros(graph.size, np.uint8), 0.0)

    def tighten(self, relaxed: Result) -> SearchReport | None:
        settings, best = self.settings, self.incumbent
        best.allowed = float(settings.gap or 0)
        if not settings.exact:
            return self._cut_planes(relaxed) if settings.tighten else None
        from sketchycgal_cli.problems.maxcut.branching import tuning
        from sketchycgal_cli.problems.maxcut.branching.solve import branch_and_cut

        if settings.gap is None and not best.step.size:
            best.allowed = _DEFAULT_GAP
        if settings.tighten or self._ordered.graph.size > tuning.TIGHTENED:
            self._cut_planes(relaxed)
        self.settle()
        parts = self._ordered, best, self.reduction, settings, self.control
        linear = self._cycle_proof is not None and not len(self._cycle_proof.dual)
        by_chance = self.risk.failure_probability > 0 and not linear
        self.control.chart.phase = "branching"
        report, self._tree_proof = branch_and_cut(*parts, by_chance=by_chance)
        self._reached["exact"] = best.reported()[0]
        return report

    def _cut_planes(self, relaxed: Result) -> SearchReport:
        from sketchycgal_cli.problems.maxcut.tightening.solve import tighten

        self.control.chart.phase = "tightening"
        status, self._cycle_proof = tighten(
            self._ordered, relaxed, self.incumbent, self.settings, self.control, self.risk
        )
        self._reached["tightened"] = float(self.incumbent.value)
        return SearchReport(status=status)

    def settle(self) -> None:
        ordered, best = self._ordered, self.incumbent
        # A sum of floats is exact if they are small and whole.
        small = 2 * ordered.graph.edge_count * ordered.largest_weight < 2**53
        if small and ordered.is_whole:
            return
        best_steps = [name for name, weight in self._reached.items() if weight == best.value]
        best.value = cut_weight(ordered.graph, best.answer) * Fraction(ordered.unit)
        self._reached |= dict.fromkeys(best_steps, best.reported()[0])
        if self._start:
            sides = self._start.sides
            best.offer(sides, cut_weight(ordered.graph, sides) * Fraction(ordered.unit))

    def result(self, shared: DiscreteResult) -> MaxCutResult:
        ordered, (cut, cut_bound) = self._ordered, self.incumbent.reported()
        shared = in_input_order(ordered, shared)
        if self.settings.method == "hybrid" and shared.infeasibility == 0:
            # The iterate is the best feasible point, which may be the cut.
            value = shared.lower_bound
            gap = ordered.relative(shared.upper_bound - value, value)
            shared = replace(shared, objective=value)
            shared = with_feasible_gap(shared, gap, self.settings.tolerance)
        return MaxCutResult(
            **vars(shared),
            cut=cut,
            cut_bound=cut_bound,
            cycle_proof=self._cycle_proof,
            _tree_proof=self._tree_proof,
            sides=self.incumbent.answer[ordered.position],
            cuts=self._reached,
            polish_sweeps=self._sweeps,
            max_rank=self._max_rank,
        )

    def _found(self) -> Found:
        chart, unit = self.control.chart, self._ordered.unit
        return (lambda cut: chart.note(value=cut.weight * unit)) if chart.is_watched else None

    def _offer(self, step: str, cut: Cut) -> None:
        """Of equal cuts the later one is kept, since only the polished one is a local optimum."""
        self._reached[step] = weight = cut.weight * self._ordered.unit
        self.incumbent.offer(cut.sides, weight, wins_ties=True)
