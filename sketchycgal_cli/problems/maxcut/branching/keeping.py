"""Keep a tree in the checkpoint, beside the state of the relaxation."""

import hashlib
from typing import Any

import numpy as np

from sketchycgal_cli.problems.maxcut.branching.tree import Tree
from sketchycgal_cli.solver.control import Checkpoint, Snapshot

_PREFIX = "tree_"


class TreeCheckpoint:
    """A `Checkpoint` for the relaxation, whose saves leave the tree in the file."""

    def __init__(self, file: Checkpoint) -> None:
        self._file, self.path, self.due = file, file.path, file.due
        saved = file.load() or {}
        self._tree = {name: saved.pop(name) for name in list(saved) if name.startswith(_PREFIX)}
        self._relaxation = saved

    def load(self) -> Snapshot | None:
        return self._relaxation or None

    def save(self, snapshot: Snapshot) -> None:
        self._relaxation = {name: np.array(each) for name, each in snapshot.items()}
        self._file.save(self._relaxation | self._tree)

    def save_tree(self, tree: Tree) -> None:
        own: dict[str, Any] = {"parts_sha256": np.array(_digest(tree)), "spool": tree.spool}
        own |= tree.snapshot()
        self._file.save(self._relaxation | {_PREFIX + name: each for name, each in own.items()})

    def resume(self, tree: Tree) -> bool:
        """Give the `tree` the saved cuts, and the saved nodes if it can go on from those.

        It cannot if leaves were closed that would now be open, as under a smaller gap.
        """
        saved: dict[str, Any] = {
            name.removeprefix(_PREFIX): each for name, each in self._tree.items()
        }
        self._tree = {}
        if not saved or str(saved["parts_sha256"]) != _digest(tree):
            return False
        tree.restore_cuts(saved)
        if any(each >= tree.target(part) for part, each in enumerate(saved["closed"].tolist())):
            return False
        tree.spool = saved["spool"]
        tree.restore_nodes(saved)
        return True


def _digest(tree: Tree) -> str:
    digest = hashlib.sha256()
    for part in tree.parts:
        digest.update(np.array([part.tails, part.heads, part.weights], "<i8").tobytes())
    return digest.hexdigest()
