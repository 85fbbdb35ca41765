"""Solve a node by the semidefinite relaxation with triangle and larger inequalities."""

import itertools
import math
from dataclasses import replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.maxcut.branching import tuning
from sketchycgal_cli.problems.maxcut.branching.iterate import Iterate
from sketchycgal_cli.problems.maxcut.branching.nodes import Node, Subtree, Task, classes, expanded
from sketchycgal_cli.problems.maxcut.branching.parts import MOST_MAGNITUDE


def solve(task: Task) -> Subtree:
    return _Relaxation(task).solve()


class _Relaxation:
    """The merges leave the matrix W, and a cut with the signs x weighs (2 `_twice` - x'W x) / 4."""

    def __init__(self, task: Task) -> None:
        part, self._task = task.part, task
        self._names, self._places = classes(part.size, task.path)
        self._matrix, self._twice = kernels.hypermetric.merged(
            part.tails, part.heads, part.weights, self._places, len(self._names)
        )
        self._sides, self._target = task.sides, task.target

    def solve(self) -> Subtree:
        task, magnitude = self._task, int(np.abs(self._matrix).sum())
        bound = (2 * self._twice + magnitude) // 4
        node = Node(part=task.parent.part, path=task.path, bound=bound)
        if not magnitude:
            self._offer((self._places & 1).astype(np.uint8))
        elif bound >= self._target:
            self._iterate = Iterate(self._matrix, self._places, task)
            node = self._optimize(node)
        return Subtree([node], self._sides)

    def _optimize(self, plain: Node) -> Node:
        """Go on until the node closes, or the trend says that it is better to branch."""
        task, iterate, root = self._task, self._iterate, not len(self._task.parent.point)
        patience = max(1, len(self._names) / tuning.PATIENT_SIZE)
        least, most, span, horizon = (round(patience * each) for each in tuning.ROUNDS[root])
        barrier = most_barrier = tuning.MOST_BARRIER * patience
        if not root:
            room = 4 * (task.parent.bound - self._target) / iterate.unit
            barrier = min(barrier, tuning.BARRIER_SHARE * abs(room))
        trend: list[float] = []
        lagging, value, gap = 0, 0.0, 0.0
        for count in range(1, most + 1):
            if count > 2 or not root:
                iterate.separate(grow=count > 5 or not root)
            value = iterate.ascend(barrier)
            if not math.isfinite(value) or task.control.stop_reason():
                break
            goal = (4 * self._target - 2 * self._twice) / iterate.unit
            trend.append((gap := value - goal) - barrier)
            if gap < 0 and (node := self._certified(plain, self._target)):
                return node
            if count >= least:
                progress = max(trend[-1 - span] - trend[-1], 0) / span
                if trend[-1] > horizon * progress and not self._round():
                    break
            barrier = max(tuning.BARRIER_SHARE * abs(gap), tuning.BARRIER_DECAY * barrier)
            barrier = min(barrier, most_barrier)
            lagging = lagging + 1 if gap < -barrier / 2 else 0
            if lagging >= tuning.LAGGING:
                iterate.relieve()
            if count % 2 or (root and count == 2):
                iterate.turn(may_shrink=not root, lagging=lagging >= tuning.LAGGING)
        else:
            self._round()
        return self._opened(plain, value, gap, barrier)

    def _opened(self, plain: Node, value: float, gap: float, barrier: float) -> Node:
        """Prove a bound a little above the estimate, and say how to branch."""
        iterate, excess = self._iterate, max(abs(gap) / 5, 1e-4)
        pair, point = self._pair(iterate.scores()), iterate.point()
        for attempt in itertools.count():
            if self._task.control.overdue():
                break
            if attempt in tuning.MENDED_ATTEMPTS and len(self._names) > tuning.PATIENT_SIZE:
                iterate.freeze()
                value, excess = iterate.ascend(barrier / 2), excess / 3
            hope = (2 * self._twice + (value + excess) * iterate.unit) / 4
            if not abs(hope) < MOST_MAGNITUDE / 16:
                break
            if node := self._certified(plain, math.ceil(hope)):
                return replace(node, pair=pair, point=point)
            excess *= 3
        return replace(plain, pair=self._pair(np.abs(self._matrix)))

    def _pair(self, scores: np.ndarray) -> tuple[int, ...]:
        np.fill_diagonal(scores, -1)
        return tuple(self._names[sorted(divmod(int(scores.argmax()), len(scores)))].tolist())

    def _certified(self, plain: Node, target: int) -> Node | None:
        """Prove a bound below the `target`, exactly but for a Cholesky factorization in double."""
        kernel, size = kernels.hypermetric, len(self._names)
        members, multipliers, dual = self._iterate.evidence()
        magnitude = tuning.LONGEST**2 * float(multipliers.sum()) + float(np.abs(dual).sum())
        if not magnitude < MOST_MAGNITUDE / 2:
            return None
        matrix, constant = kernel.reweighted(self._matrix, members, multipliers)
        room = 4 * target - 1 - 2 * self._twice - constant
        # Each value gets an equal share of the room, less what roundoff could add to their sum.
        spare = room - dual.sum() - 1e-15 * (magnitude + abs(room))
        dual = np.floor(dual + spare / size)
        total, slack = int(dual.astype(np.int64).sum()), matrix.astype(float)
        # That is several times the shift that covers the roundoff, so the checker's test passes.
        slack.flat[:: size + 1] = dual - 5e-16 * (size + 8) * np.abs(dual).sum()
        if total > room:
            return None
        try:
            np.linalg.cholesky(slack)
        except np.linalg.LinAlgError:
            return None
        lengths, codes, multipliers = kernel.flattened(members, multipliers, self._names)
        bound = (2 * self._twice + constant + total) // 4
        return replace(
            plain, bound=bound, lengths=lengths, codes=codes, multipliers=multipliers, dual=dual
        )

    def _round(self) -> bool:
        """Search on from the best of some hyperplane cuts. Say whether that beat the best cut."""
        graph, rng = self._task.part.graph, self._task.rng
        sides = expanded(self._iterate.hyperplane_cut(), self._places)
        tenures = graph.size // 100 + rng.integers(1, 11, graph.size)
        kernels.tabu.walk(graph.offsets, graph.neighbours, graph.weights_as(float), sides, tenures)
        return self._offer(sides)

    def _offer(self, sides: np.ndarray) -> bool:
        part, old = self._task.part, self._target
        self._sides = part.better(self._sides, sides)
        if self._sides is sides:
            self._target = part.target(part.cut_weight(sides), self._task.slack)
        return self._target > old
