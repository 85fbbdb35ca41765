"""Choose the engine for a task. A root tries what may suit its part, and its children follow it."""

from dataclasses import replace

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.problems.maxcut.branching import dense, sparse, tuning
from sketchycgal_cli.problems.maxcut.branching.nodes import Node, Subtree, Task
from sketchycgal_cli.problems.maxcut.branching.parts import Part


def solve(task: Task, most_nodes: float, threads: int) -> Subtree | None:
    """The result depends on nothing but the task. There is none if the run must end."""
    if task.control.stop_reason():
        return None
    with threads_of_run(threads), kernels.remembering():
        if not len((parent := task.parent).point):
            return _root(task._replace(parent=Node(part=parent.part, bound=0)), most_nodes)
        child = dense.solve(task) if len(parent.dual) else sparse.solve(task)[0]
    [node] = child.leaves
    setback = node.bound - parent.bound
    if setback > 0 and setback > tuning.SETBACK * (parent.bound - task.target):
        node = replace(parent, path=node.path, pair=node.pair, point=node.point)
    return child._replace(leaves=[node])


def _root(task: Task, most_nodes: float) -> Subtree:
    part = task.part
    if part.size > tuning.MOST_DENSE:
        return sparse.solve(task)[0]
    if part.size < tuning.LEAST_SPARSE or _mean_degree(part) > tuning.SPARSE_DEGREE:
        return dense.solve(task)
    linear, work = sparse.solve(task)
    probe = _probe(task, linear, tuning.probe_work(part.size) - work, most_nodes)
    task = task._replace(sides=probe.sides)
    if max(leaf.bound for leaf in probe.leaves) < task.target:
        return probe
    root = linear.leaves[0]
    other = probe if task.control.stop_reason() else dense.solve(task)
    if other is not probe and other.leaves[0].bound < root.bound:
        return other
    if task.control.stop_reason():
        # The engine has not been chosen, so a run that resumes must solve this node again.
        return Subtree([replace(root, pair=(), point=root.point[:0])], other.sides)
    return probe._replace(sides=other.sides)


def _mean_degree(part: Part) -> float:
    """Light edges count for little."""
    return 2 * part.magnitude**2 / float((part.weights.astype(float) ** 2).sum()) / part.size


def _probe(task: Task, root: Subtree, budget: float, most_nodes: float) -> Subtree:
    """Search depth first with cycles alone, as a small tree of those beats one dense node."""
    waiting, closed, nodes = list(root.leaves), [], 1
    task = task._replace(sides=root.sides)
    while waiting and budget > 0 and nodes + 2 <= most_nodes and not task.control.stop_reason():
        if (parent := waiting.pop()).bound < task.target:
            closed.append(replace(parent, point=parent.point[:0]))
            continue
        children: list[Node] = []
        for path in parent.child_paths():
            child, work = sparse.solve(task._replace(path=path, parent=parent))
            children += child.leaves
            task, budget, nodes = task._replace(sides=child.sides), budget - work, nodes + 1
        waiting += [parent] if task.control.stop_reason() else children
    return Subtree(closed + waiting, task.sides, nodes)
