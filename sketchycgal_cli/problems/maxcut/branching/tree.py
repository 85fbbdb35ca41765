"""The state of a search: each part's best cut, the open nodes, and the leaves that are closed."""

import heapq
import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from sketchycgal_cli.checker.leaves import read_leaves
from sketchycgal_cli.problems.maxcut.branching import tuning
from sketchycgal_cli.problems.maxcut.branching.nodes import Node, Subtree
from sketchycgal_cli.problems.maxcut.branching.parts import Part
from sketchycgal_cli.solver.control import Snapshot
from sketchycgal_cli.spool import Spool


class Tree:
    """The closed leaves go to the `spool`, if there is one. Nodes that are `taken` are open still.

    A part's `slack` is how much better than its best cut one may be that the search gives up.
    """

    def __init__(self, parts: list[Part], cuts: list[np.ndarray], spool: Spool | None) -> None:
        self.parts, self.cuts, self.spool, self.nodes = parts, cuts, spool, 0
        self.weights = [part.cut_weight(cut) for part, cut in zip(parts, cuts, strict=True)]
        self.slacks = [0] * len(parts)
        self.taken: deque[Node] = deque()
        self._closed, self._first = list(self.weights), list(self.weights)
        self._heap: list[tuple[int, int, Node]] = []
        self._stack: list[Node] = []
        self._bytes, self._serial = 0, itertools.count()

    def plant(self) -> None:
        for number, part in enumerate(self.parts):
            self._add(Node(part=number, bound=part.positive_weight))

    def allow(self, slack: int) -> None:
        """Share the slack among the parts, by their sizes."""
        whole = sum(part.magnitude for part in self.parts)
        self.slacks = [slack * part.magnitude // whole for part in self.parts]

    def take(self) -> Node | None:
        """Return the next node to work on, unless those that are taken are enough."""
        full = sum(each.nbytes for each in self.taken) > tuning.OPEN_BYTES / 4
        while (self._stack or self._heap) and len(self.taken) < tuning.WINDOW and not full:
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
            self._bytes -= node.nbytes
            if not self._close(node):
                self.taken.append(node)
                return node
        return None

    def replace_first(self, subtrees: list[Subtree]) -> bool:
        """Put the `subtrees` in the place of the first node taken. Say if they had a better cut."""
        number = self.taken.popleft().part
        improved = sum(self.offer(number, each.sides) for each in subtrees) > 0
        self.nodes += sum(each.nodes for each in subtrees)
        leaves = [leaf for each in subtrees for leaf in each.leaves]
        for leaf in sorted(leaves, key=lambda leaf: leaf.bound):
            self._add(leaf)
        return improved

    def offer(self, number: int, sides: np.ndarray) -> bool:
        if sides is self.cuts[number]:
            return False
        if improved := (weight := self.parts[number].cut_weight(sides)) > self.weights[number]:
            self.cuts[number], self.weights[number] = sides, weight
        return improved

    def _add(self, node: Node) -> None:
        if self._close(node):
            return
        self._bytes += node.nbytes
        if self._bytes > tuning.OPEN_BYTES:
            self._stack.append(node)
        else:
            room = node.bound - self._first[node.part]
            heapq.heappush(self._heap, (-room, next(self._serial), node))

    def target(self, number: int) -> int:
        return self.parts[number].target(self.weights[number], self.slacks[number])

    def _closes(self, node: Node) -> bool:
        return node.bound < self.target(node.part)

    def _close(self, node: Node) -> bool:
        if closes := self._closes(node):
            self._closed[node.part] = max(self._closed[node.part], node.bound)
            if self.spool is not None:
                self.spool.write(bytes(node))
        return closes

    def waiting(self) -> Iterator[Node]:
        """Yield the leaves that are not in the spool."""
        return itertools.chain(self.taken, self._stack, (entry[2] for entry in self._heap))

    @property
    def open_nodes(self) -> int:
        return sum(not self._closes(node) for node in self.waiting())

    def bounds(self) -> list[int]:
        """Return the largest bound among each part's leaves."""
        bounds = list(self._closed)
        for node in self.waiting():
            bounds[node.part] = max(bounds[node.part], node.bound)
        return bounds

    def rounded_sum(self, bounds: list[int]) -> int:
        return sum(each - each % part.step for each, part in zip(bounds, self.parts, strict=True))

    def snapshot(self) -> Snapshot:
        nodes = list(self.waiting())
        rows = [
            (each.bound, *(each.pair or (0, 0)), len(each.point), each.point.size) for each in nodes
        ]
        return {
            "nodes": np.array(self.nodes),
            "cuts": np.concatenate([np.zeros(0, np.uint8), *self.cuts]),
            "closed": np.array(self._closed, np.int64),
            "open": np.array(rows, np.int64).reshape(-1, 5),
            "points": np.concatenate([np.zeros(0, "f2"), *(each.point.ravel() for each in nodes)]),
            "open_leaves": np.frombuffer(b"".join(map(bytes, nodes)), np.uint8),
        }

    def restore_cuts(self, snapshot: Snapshot) -> None:
        ends = np.cumsum([part.size for part in self.parts], dtype=int)
        for number, cut in enumerate(np.split(snapshot["cuts"], ends)[:-1]):
            self.offer(number, cut)

    def restore_nodes(self, snapshot: Snapshot) -> None:
        self.nodes, self._closed = int(snapshot["nodes"]), snapshot["closed"].tolist()
        rows, blocks = snapshot["open"], np.array_split(snapshot["open_leaves"], 256)
        points = np.split(snapshot["points"], np.cumsum(rows[:, 4]))
        leaves = read_leaves(block.tobytes() for block in blocks)
        for leaf, row, point in zip(leaves, rows.tolist(), points, strict=False):
            bound, kept, gone, length, _ = row
            point = point.reshape(length, -1) if len(leaf.dual) and length else point
            pair = (kept, gone) if kept != gone else ()
            self._add(Node(**vars(leaf), bound=bound, pair=pair, point=point.copy()))
