"""Prove a cut optimal: presolve, search the tree, and give the incumbent what that finds."""

import contextlib
import math
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.claims import TreeProof
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.graph.weighing import cut_weight
from sketchycgal_cli.outward import float_above
from sketchycgal_cli.problems.discrete.driver import TreeReport
from sketchycgal_cli.problems.discrete.incumbent import Incumbent
from sketchycgal_cli.problems.discrete.reduction import Reduction
from sketchycgal_cli.problems.maxcut.branching import outlook, tuning
from sketchycgal_cli.problems.maxcut.branching.keeping import TreeCheckpoint
from sketchycgal_cli.problems.maxcut.branching.parts import in_whole_numbers
from sketchycgal_cli.problems.maxcut.branching.presolve import Presolve
from sketchycgal_cli.problems.maxcut.branching.search import search
from sketchycgal_cli.problems.maxcut.branching.tree import Tree
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.solver.control import Control, Stopped
from sketchycgal_cli.spool import Spool

_LOOK_SECONDS = 0.25


def branch_and_cut(
    ordered: OrderedGraph,
    best: Incumbent,
    reduction: Reduction,
    settings: CutSettings,
    control: Control,
    *,
    by_chance: bool,
) -> tuple[TreeReport, TreeProof | None]:
    """The incumbent's value must be exact. The proof is kept only if a file will need it.

    A bound that holds only `by_chance` is proved again, unless the graph is too large for that.
    """
    doubted = by_chance and best.optimal and ordered.graph.size <= tuning.MOST_DENSE
    nodes, left, proof = 0, int(doubted or not best.is_enough(best.proved)), None
    with contextlib.suppress(Stopped):
        if left:
            control.poll()
            control.announce("presolving")
            run = _Run(ordered, best, reduction, settings, control)
            proof = run.finish()
            nodes, left = run.tree.nodes, run.tree.open_nodes
    if best.is_enough(best.proved):
        status = "gap_limit"
    elif not left:
        status = "stalled"
    else:
        status = reason.value if (reason := control.stop_reason()) else "node_limit"
    return TreeReport(status=status, nodes=nodes, open_nodes=0 if best.optimal else left), proof


class _Run:
    """The tree's numbers are whole, and the incumbent's are in the input's units."""

    def __init__(
        self,
        ordered: OrderedGraph,
        best: Incumbent,
        reduction: Reduction,
        settings: CutSettings,
        control: Control,
    ) -> None:
        self._ordered, self._best, self._reduction = ordered, best, reduction
        self._settings, self._control = settings, control
        self._whole, unit, self._error = in_whole_numbers(ordered, best.step.size)
        self._unit, self._presolve = Fraction(unit), Presolve(self._whole, control)
        cuts = self._presolve.restrict(best.answer[ordered.position])
        self._file = file = control.checkpoint
        beside = file.path if file else control.proof_path
        self.tree = tree = Tree(self._presolve.parts, cuts, Spool(beside) if beside else None)
        # The best cut may improve, and then be nearer to the zero of an energy.
        slack = best.least_slack() * Fraction(999, 1000) - 2 * (self._error + reduction.error)
        tree.allow(max(0, math.floor(slack / self._unit)))
        if not (isinstance(file, TreeCheckpoint) and file.resume(tree)):
            tree.plant()
        self._trend, self._began, self._next_look = outlook.Trend(), control.seconds, 0.0
        self._unwarned = not (settings.time_limit or settings.max_nodes)

    def finish(self) -> TreeProof | None:
        tree, best, settings = self.tree, self._best, self._settings
        if not self.improved():
            room = (best.bound - Fraction(best.value)) / self._unit - sum(tree.slacks)
            self._warn(outlook.is_vast(tree.parts, float(room)))
            search(tree, self, self._control, settings.seed, settings.max_nodes or math.inf)
        if isinstance(self._file, TreeCheckpoint):
            self._control.finishing("saving the checkpoint")
            self._file.save_tree(tree)
        bound = self._in_units(tree.rounded_sum(tree.bounds())) + self._error
        best.offer_bound(bound)
        if tree.spool is None or best.attainable(bound) > best.bound:
            return None
        for node in tree.waiting():
            tree.spool.write(bytes(node))
        return TreeProof(
            bound=float_above(bound),
            unit=float(self._unit),
            tails=self._whole.tails,
            heads=self._whole.heads,
            weights=self._whole.weights,
            removed=np.array(list(self._presolve.removed), np.int32),
            parts=self._presolve.numbers.astype(np.int32),
            leaves=tree.spool,
        )

    def _in_units(self, weight: int) -> Fraction:
        return (self._presolve.constant + weight) * self._unit

    def improved(self) -> bool:
        ordered, best = self._ordered, self._best
        if self._in_units(sum(self.tree.weights)) + self._error <= best.value:
            return False
        sides = np.empty(ordered.graph.size, np.uint8)
        sides[ordered.position] = self._presolve.extend(self.tree.cuts)
        old = best.value
        best.offer(sides, cut_weight(ordered.graph, sides) * Fraction(ordered.unit))
        # Another bound may settle a gap. An optimum waits for the tree's proof, which has no risk.
        return best.value > old and best.is_enough(best.proved) and not best.optimal

    def look(self) -> None:
        tree, control = self.tree, self._control
        if isinstance(self._file, TreeCheckpoint) and self._file.due():
            self._file.save_tree(tree)
        if (now := control.seconds) < self._next_look:
            return
        bounds, best = tree.bounds(), self._best
        bound = self._in_units(tree.rounded_sum(bounds)) + self._error
        bound = min(best.bound, best.attainable(bound))
        control.chart.note(bound=bound)
        value, bound = self._reduction.exact(best.value), self._reduction.exact(bound)
        gap = f", gap {float(100 * abs(bound / value - 1)):.3g}%" if value else ""
        figures = f"best {float(value):.10g}, bound {float(bound):.10g}{gap}"
        control.announce(f"{tree.nodes:,} nodes, {tree.open_nodes:,} open, {figures}")
        target = sum(tree.weights) + sum(tree.slacks)
        seconds = now - self._began
        self._warn(self._trend.is_hopeless(seconds, tree.nodes, sum(bounds), target))
        pause = min(_LOOK_SECONDS, now / 20)
        self._next_look = control.seconds + max(pause, 50 * (control.seconds - now))

    def _warn(self, hopeless: bool) -> None:
        if hopeless and self._unwarned:
            self._unwarned = False
            self._control.warn(outlook.WARNING)
