"""A feasible point near a solution, which bounds the optimum from the other side.

One is at hand if each constraint fixes a sum of diagonal entries, or sets an entry off the diagonal
to zero. Such an x = X_ij is cancelled by adding |x| at (i, i) and (j, j) and -x at (i, j), which is
psd. Then the rows and columns are scaled to the right sums, which leaves the zeros as they are.
"""

import numpy as np

from sketchycgal_cli.problems.sdp.domains import BoundedTrace, FixedTrace
from sketchycgal_cli.problems.sdp.matrices import MatrixProgram
from sketchycgal_cli.problems.sdp.table import Entries
from sketchycgal_cli.solver.constraints import Equality
from sketchycgal_cli.solver.enclosure import ROUNDOFF
from sketchycgal_cli.solver.sorting import distinct


def feasible_objective(program: MatrixProgram, factor: np.ndarray) -> float | None:
    """Return that of a feasible point near factor factor*, rounded to its safe side, if any."""
    zeros = _zero_entries(program)
    if zeros is None:
        return None
    size, ends = program.size, (zeros.rows, zeros.columns)
    excess = _evaluate(program, factor)[1][zeros.matrices - 1] / (2 * zeros.values.conj())
    added = sum(np.bincount(each, np.abs(excess), size) for each in ends)
    scales = _row_scales(program, np.sum(np.abs(factor) ** 2, axis=1) + added)
    if scales is None:
        return None
    factor, rows = scales[:, None] * factor, np.arange(size)
    off_diagonal = (program.cost_at(*ends).conj() * excess).real * scales[ends[0]] * scales[ends[1]]
    value = _evaluate(program, factor)[0] - 2 * off_diagonal.sum()
    value += program.cost_at(rows, rows).real @ (added * scales**2)

    lengths = np.sqrt(np.sum(np.abs(factor) ** 2, axis=1) + added * scales**2)
    cost = program.entries.where(program.entries.matrices == 0)
    roundoff = 10 * ROUNDOFF * np.abs(cost.values) @ (lengths[cost.rows] * lengths[cost.columns])
    return float(value - roundoff if program.statement.maximize else value + roundoff)


def _zero_entries(program: MatrixProgram) -> Entries | None:
    """Return the constraints that set an entry to zero, if all others fix a diagonal sum."""
    if not isinstance(program.constraint, Equality):
        return None
    # Most programs fail this test, which is much cheaper than to find their structure.
    apart = program.entries.matrices[program.entries.rows != program.entries.columns]
    if np.bincount(apart)[1:].max(initial=0) > 1:
        return None
    others = np.append(False, np.ones(program.count, bool))
    others[program.structure().constraints + 1] = False
    zeros = program.entries.where(others[program.entries.matrices])
    single = np.array_equal(zeros.matrices, np.flatnonzero(others))
    if (
        not single
        or np.any(zeros.rows == zeros.columns)
        or program.constraint.target[others[1:]].any()
    ):
        return None
    separate = len(distinct(zeros.rows * program.size + zeros.columns)) == len(zeros.rows)
    return zeros if separate else None


def _row_scales(program: MatrixProgram, diagonal: np.ndarray) -> np.ndarray | None:
    """Return the scales that give this `diagonal` the sums that are asked for."""
    structure, domain = program.structure(), program.statement.domain
    masses = program.constraint.project(np.zeros(program.count))[structure.constraints]
    masses, groups = masses / structure.coefficients, structure.groups
    sums = np.bincount(groups + 1, diagonal, len(masses) + 1)
    if domain is None:
        rest = sums[0]
    elif isinstance(domain, FixedTrace | BoundedTrace) and not len(masses):
        rest = domain.trace if isinstance(domain, FixedTrace) else min(domain.trace, sums[0])
    else:
        return None
    with np.errstate(all="ignore"):
        scales = np.sqrt(np.append(rest, masses) / sums)[groups + 1]
    return scales if np.isfinite(scales).all() else None


def _evaluate(program: MatrixProgram, factor: np.ndarray) -> tuple[float, np.ndarray]:
    scalar = program.structure().is_scalar(program.size)
    return program.block_evaluate(factor[~scalar], np.linalg.norm(factor[scalar], axis=1))
