"""Work through a tree on threads, with a result that does not depend on their number.

Nodes are handed out a fixed number ahead, and their results are taken in that same order. So each
task sees the same best cut, however the threads are timed.
"""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol

from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.maxcut.branching import engines
from sketchycgal_cli.problems.maxcut.branching.nodes import Subtree, Task
from sketchycgal_cli.problems.maxcut.branching.tree import Tree
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator

_LOOK_SECONDS = 0.2

_Work = Callable[[], Subtree | None]


class Watcher(Protocol):
    def look(self) -> None:
        """Do what is due by the clock. The tree is whole, and must not be changed."""

    def improved(self) -> bool:
        """Hear of a better cut, and say whether that ends the search."""


def search(tree: Tree, watcher: Watcher, control: Control, seed: int, most_nodes: float) -> None:
    """End when the tree is closed, the run must end, or no further node fits in `most_nodes`."""
    pending: deque[list[_Work]] = deque()
    promised = tree.nodes
    with _workers(watcher, control) as submit:
        while True:
            while not control.stop_reason() and len(pending) == len(tree.taken):
                if not (node := tree.take()) or promised + len(node.child_paths()) > most_nodes:
                    break
                pending.append([])
                # A root that has nothing beside it gets all the threads.
                threads = 1 if node.pair or len(pending) > 1 else thread_count()
                for path in node.child_paths():
                    promised, number = promised + 1, node.part
                    rng = generator(seed, Stream.BRANCHING, promised)
                    best = tree.cuts[number], tree.slacks[number]
                    task = Task(tree.parts[number], path, node, *best, rng, control)
                    # A root may solve more nodes, if no other task can then pass the limit.
                    alone = len(tree.parts) == 1 and not path
                    share = most_nodes if alone or most_nodes == math.inf else 1
                    pending[-1].append(submit(partial(engines.solve, task, share, threads)))
            if not pending:
                return
            results = [wait() for wait in pending.popleft()]
            subtrees = [each for each in results if each]
            promised += sum(each.nodes - 1 for each in subtrees)
            if control.stop_reason():
                worst = max((leaf.bound for each in subtrees for leaf in each.leaves), default=0)
                if len(subtrees) < len(results) or worst > tree.taken[0].bound:
                    return
            if tree.replace_first(subtrees) and watcher.improved():
                return
            watcher.look()


@contextlib.contextmanager
def _workers(watcher: Watcher, control: Control) -> Iterator[Callable[[_Work], _Work]]:
    """Yield a function that starts some work, and returns one that waits for its result."""
    if (threads := thread_count()) == 1:
        yield lambda work: work
        return
    from concurrent import futures

    def wait(future: "futures.Future[Subtree | None]") -> Subtree | None:
        while True:
            with contextlib.suppress(futures.TimeoutError):
                return future.result(_LOOK_SECONDS)
            watcher.look()

    pool = futures.ThreadPoolExecutor(threads)
    try:
        yield lambda work: partial(wait, pool.submit(work))
    except BaseException:
        control.interrupt()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
