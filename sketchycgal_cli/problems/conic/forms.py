"""The two ways from a model to a `ConeProgram`, and back: as it stands, or through its dual."""

from itertools import compress

import numpy as np
import scipy.sparse
from scipy.sparse import csr_array

from sketchycgal_cli.problems.conic.cones import Cones
from sketchycgal_cli.problems.conic.model import Model
from sketchycgal_cli.problems.conic.program import ConeProgram
from sketchycgal_cli.solver.control import Control

# A free variable is best defined by a cone that needs its entry anyway, and else by an equation.
_BY_CONE, _BY_EQUATION, _BY_SIGN, _BY_LIMIT = range(4)


class Definitions:
    """The psd cones that hold a matrix variable itself, whose entries then need no constraint.

    Variable j is `factors[j]` times the model's row `rows[j]`, unless that is -1. `marked` has all
    rows of those cones.
    """

    def __init__(self, model: Model) -> None:
        A, cones = model.A, model.cones
        self.rows, self.factors = np.full(len(model.c), -1), np.ones(len(model.c))
        self.marked, self.copies = np.zeros(len(model.b), bool), np.zeros(len(model.c))
        self.others = []
        for index in reversed(np.flatnonzero(np.logical_not(model.implied))):
            span, side = slice(*cones.starts[index : index + 2]), cones.psd[index]
            if not self._define(model, span, side, side // 2 * cones.hermitian[index]):
                self.others.append(np.arange(span.start, span.stop))
        signs = cones.free + np.flatnonzero(model.lengths[cones.free :][: cones.nonnegative] == 1)
        known = self.rows >= 0
        known[A.indices[A.indptr[signs[model.b[signs] == 0]]]] = True
        # Whether the model is in the standard form already.
        self.suffice = known.all() and not self.others and not len(cones.second_order)

    def _define(self, model: Model, span: slice, side: int, half: int) -> bool:
        """In a complex cone, the diagonal of the imaginary part is empty."""
        A, lengths = model.A, model.lengths[span]
        stored = slice(A.indptr[span.start], A.indptr[span.stop])
        if stored.stop - stored.start != side * side - 2 * half or lengths.max() > 1:
            return False
        columns, values, filled = A.indices[stored], A.data[stored], np.flatnonzero(lengths)
        for flat in (columns, values):
            square = np.zeros(side * side, flat.dtype) if half else flat
            if half:
                square[filled] = flat
            if not np.array_equal(square.reshape(side, side), square.reshape(side, side).T):
                return False
        first = int(columns.min())
        copies = np.bincount(columns - first)
        own = first + np.flatnonzero(copies)
        distinct = len(own) == (half * half or side * (side + 1) // 2)
        if model.b[span].any() or not distinct or (self.rows[own] >= 0).any():
            return False
        last = np.zeros(len(copies), int)
        last[columns - first] = np.arange(len(columns))
        last = last[copies > 0]
        self.rows[own], self.factors[own] = span.start + filled[last], -1 / values[last]
        self.copies[own], self.marked[span] = copies[copies > 0], True
        return True


class Primal:
    """Each cone gets a slack, and the variables that are not entries of one are eliminated."""

    def __init__(self, model: Model, defined: Definitions, control: Control) -> None:
        self._model, self._defined, given = model, defined, model.cones
        self.is_standard = defined.suffice
        needed, free = np.logical_not(model.implied), np.flatnonzero(defined.rows < 0)
        psd, hermitian = list(compress(given.psd, needed)), list(compress(given.hermitian, needed))
        cones = Cones(len(free), 0, given.second_order, psd, hermitian)
        linear = given.free + given.nonnegative
        shifts = np.full(len(given.psd) + 1, len(free) - linear)
        shifts[1:][needed] = cones.starts[:-1] - given.starts[:-1][needed]

        def coordinates(rows: np.ndarray) -> np.ndarray:
            return rows + shifts[np.searchsorted(given.starts[:-1], rows, side="right")]

        self._columns = coordinates(defined.rows)
        self._columns[free] = np.arange(len(free))
        self._mixing, rows = _mixing(model, defined)
        table = scipy.sparse.vstack([csr_array(model.c[None]), self._mixing @ model.A], "csr")
        shape, used = (table.shape[0], cones.starts[-1]), table.indices
        table = csr_array(
            (table.data * defined.factors[used], self._columns[used], table.indptr), shape
        )
        if len(slack := np.flatnonzero(rows >= linear)):
            table += csr_array((np.ones(len(slack)), (slack + 1, coordinates(rows[slack]))), shape)
        limits, loose = self._mixing @ model.b, (given.free <= rows) & (rows < linear)
        priority = np.where(rows < given.free, _BY_EQUATION, _BY_CONE)
        priority[loose] = np.where(limits[loose] == 0, _BY_SIGN, _BY_LIMIT)
        table = cones.folded(table)
        self.reduced = ConeProgram(table, limits, cones, control, loose, priority)

    def x(self, variables: np.ndarray) -> np.ndarray:
        return variables[self._columns] * self._defined.factors

    def y(self, multipliers: np.ndarray, cost: float) -> np.ndarray:
        """A variable's own cone takes what the other rows leave of its cost."""
        model, defined, y = self._model, self._defined, self._mixing.T @ multipliers
        left = (cost * model.c + model.A.T @ y) * defined.factors**2 / np.maximum(defined.copies, 1)
        np.negative(model.A @ left, out=y, where=defined.marked)
        return y


def _mixing(model: Model, defined: Definitions) -> tuple[csr_array, np.ndarray]:
    """Return the means of the model's rows that become constraints, and one row of each.

    Rows that symmetry ties together are merged, and so are equal limits on one variable.
    """
    A, cones = model.A, model.cones
    rows = np.concatenate([np.arange(cones.starts[0]), *reversed(defined.others)])
    leaders, signs = cones.canonical(rows)
    single = np.flatnonzero(model.lengths[: cones.free + cones.nonnegative] == 1)
    columns, values = A.indices[A.indptr[single]], A.data[A.indptr[single]]
    kinds = 4 * columns.astype(np.int64) + 2 * (single < cones.free) + (values > 0)
    last = np.zeros(kinds.max(initial=0) + 1, np.int32)
    last[kinds] = np.arange(len(single))
    last = last[kinds]
    same = (values == values[last]) & (model.b[single] == model.b[single[last]])
    leaders[single[same]] = single[last[same]]
    # Mirrored entries of a matrix share their dual. Of other repeats, the last gets it all.
    signs[single[same & (defined.rows[columns] < 0) & (single != single[last])]] = 0
    kept = np.flatnonzero(signs)
    counts = np.bincount(leaders[kept], minlength=1)
    numbers = np.cumsum(counts > 0) - 1
    entries = signs[kept] / counts[leaders[kept]], (numbers[leaders[kept]], rows[kept])
    return csr_array(entries, (numbers[-1] + 1, len(model.b))), np.flatnonzero(counts)


class Dual:
    """The model's multipliers are the program's variables, and the other way round."""

    def __init__(self, model: Model, control: Control) -> None:
        table = scipy.sparse.vstack([csr_array(model.b[None]), model.A.T], "csr")
        self.reduced = ConeProgram(model.cones.folded(table), -model.c, model.cones, control)
