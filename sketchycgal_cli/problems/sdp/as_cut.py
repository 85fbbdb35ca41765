"""A real program whose constraints only fix the diagonal is a MaxCut relaxation in disguise.

With X_ii = d_i, let Y = D^(-1/2) X D^(-1/2), and let M = D^(1/2) C D^(1/2) be maximized. Then
<M, Y> is the sum of M's entries plus <L/4, Y>, for the graph whose weights are -4 M_ij.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.graph.summing import summed_graph
from sketchycgal_cli.problems.discrete.reduction import Reduction
from sketchycgal_cli.problems.maxcut.relaxed import (
    before_reduction,
    in_input_order,
    solve_relaxation,
)
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.factorization import factorization_of
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.settings import HybridSettings


class FixedDiagonal(NamedTuple):
    """Constraint k has `coefficients[k]` at X_ii, for i = `rows[k]`, and sets `diagonal[i]`."""

    rows: np.ndarray
    coefficients: np.ndarray
    diagonal: np.ndarray


def fixed_diagonal(program: MatrixProgram) -> FixedDiagonal | None:
    constraint, size = program.constraint, program.size
    plain = program.statement.domain is None and program.dtype.kind == "f"
    if not (plain and isinstance(constraint, Equality) and program.count == size):
        return None
    own = program.entries.where(program.entries.matrices > 0)
    if not np.array_equal(own.matrices, np.arange(1, size + 1)) or np.any(own.rows != own.columns):
        return None
    with np.errstate(all="ignore"):
        diagonal = constraint.target / own.values
    if not (np.bincount(own.rows).max() == 1 and np.all((diagonal > 1e-70) & (diagonal < 1e70))):
        return None
    return FixedDiagonal(own.rows, own.values, diagonal[np.argsort(own.rows)])


def solve_as_cut(
    program: MatrixProgram,
    fixed: FixedDiagonal,
    settings: HybridSettings,
    control: Control,
    start: np.ndarray | None,
) -> tuple[Result, int | None]:
    """Return the result in the program's terms, and the rank's cap."""
    size, sign, diagonal = program.size, 1 if program.statement.maximize else -1, fixed.diagonal
    _, rows, columns, values = program.entries.where(program.entries.matrices == 0)
    values, apart = sign * values * np.sqrt(diagonal[rows] * diagonal[columns]), rows != columns
    row_sums = np.bincount(rows, values, size) + np.bincount(columns, values * apart, size)
    offset = math.fsum(values * (1 + apart))
    allowance = 2 * ROUNDOFF * float(np.abs(values).sum())
    ordered = order_graph(summed_graph(size, rows[apart], columns[apart], -4 * values[apart]))
    if abs(offset) > allowance:
        ordered = replace(ordered, origin=-offset)

    reduction = Reduction(Fraction(sign), Fraction(-offset), Fraction(allowance))
    if start is not None:
        start = (start / np.sqrt(diagonal)[:, None])[np.argsort(ordered.position)]
    with control.restating(reduction.nearest):
        found, max_rank = solve_relaxation(ordered, settings, control, start=start)
    found = in_input_order(ordered, replace(found, U=found.U.astype(float)))
    factor = found.U * np.sqrt(found.eigenvalues)
    whole = factorization_of(factor, np.sqrt(diagonal) / np.linalg.norm(factor, axis=1))
    result = replace(
        before_reduction(reduction, ordered, found, settings.tolerance),
        U=whole.U,
        eigenvalues=whole.eigenvalues,
        rank_errors=whole.rank_errors(),
        dual=((found.dual + row_sums) / diagonal)[fixed.rows] / fixed.coefficients,
    )
    return result, max_rank
