"""SeDuMi's problems in MATLAB files: minimize c'x with A x = b and x in the cones that K lists."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.matlab import variables
from sketchycgal_cli.formats.source import Source
from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.problems.conic.cones import Cones
from sketchycgal_cli.problems.conic.program import ConeProgram
from sketchycgal_cli.problems.sdp.settings import SdpSettings
from sketchycgal_cli.problems.sdp.solve import Solved, solve_program
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.stopping import with_wider_gap

# The least size of each kind of cone, in the order of x.
_KINDS = {"f": 1, "l": 1, "q": 1, "r": 2, "s": 1}
_BYTES_PER_ROW = 200
_LARGEST = 2**31


@dataclass(frozen=True, eq=False)
class SedumiFile:
    """Row 0 of the `table` is c, and the rest is A."""

    table: scipy.sparse.csr_array
    b: np.ndarray
    cones: Cones
    sha256: str
    warnings: tuple[str, ...]
    format = "sedumi"

    @property
    def sizes(self) -> dict[str, int]:
        cones = self.cones
        blocks = (
            len(cones.psd) + len(cones.second_order) + bool(cones.nonnegative) + bool(cones.free)
        )
        return {"n": cones.rows + cones.free, "constraints": len(self.b), "blocks": blocks}

    def solve(self, settings: SdpSettings, control: Control, start: Result | None = None) -> Solved:
        control.start(settings.time_limit)
        table, cones = _rejoined(self.table, self.cones)
        reduced = ConeProgram(table, self.b, cones, control)
        reduced.require_consistent()
        solved = solve_program(reduced.program, settings, control, start)
        restated = reduced.restated(solved)
        result = with_wider_gap(
            replace(restated, gap=solved.result.gap), restated.gap, settings.tolerance
        )
        return solved._replace(result=result)


def _rejoined(table: scipy.sparse.csr_array, cones: Cones) -> tuple[scipy.sparse.csr_array, Cones]:
    """Many files split a free variable in two, which leaves the dual no interior. Undo that."""
    end = cones.free + cones.nonnegative
    linear = table[:, :end].tocsc()
    prints = linear.T @ np.random.default_rng(0).uniform(1, 2, table.shape[0])
    prints[: cones.free] = 0
    common, ones, others = np.intersect1d(prints, -prints, return_indices=True)
    opposite = (common > 0) & (
        np.diff(scipy.sparse.csc_array(linear[:, ones] + linear[:, others]).indptr) == 0
    )
    if not opposite.any():
        return table, cones
    rest = np.setdiff1d(np.arange(end), np.append(ones[opposite], others[opposite]))
    joined = scipy.sparse.hstack(
        [linear[:, np.append(ones[opposite], rest)], table[:, end:]], "csr"
    )
    count = int(opposite.sum())
    return joined, replace(
        cones, free=cones.free + count, nonnegative=cones.nonnegative - 2 * count
    )


def read(source: Source) -> SedumiFile:
    with reporting_damage("the MATLAB file"):
        given = variables(source, "K")
        if "K" not in given or given["K"] is not None:
            raise InputError(
                "it is a MATLAB file with no struct K, and so no SeDuMi problem: a graph goes to "
                "'sketchycgal maxcut', and a QUBO to 'sketchycgal qubo'"
            )
        sizes = _sizes(given)
        names = [_name(given, *each) for each in (("A", "At"), ("b",), ("c", "C"))]
        A, b, c = (_matrix(name, given[name]) for name in names)
    second_order, psd = [*sizes["q"], *sizes["r"]], sizes["s"]
    cones = Cones(sum(sizes["f"]), sum(sizes["l"]), second_order, psd, [False] * len(psd))
    length = cones.free + cones.nonnegative + sum(second_order) + sum(side**2 for side in psd)
    # As for SeDuMi, the shape decides, and the name only if A is square.
    if A.shape[0] == length and (A.shape[1] != length or names[0] == "At"):
        A = A.T
    if A.shape[1] != length or not length:
        raise InputError(
            f"K describes {length:,} variables, but {names[0]} has the shape {A.shape}"
        )
    require_memory(
        _BYTES_PER_ROW * (cones.rows + cones.free + A.shape[0]), f"a matrix of {cones.rows:,} rows"
    )
    table = scipy.sparse.vstack([_row(names[2], c, length), A], "csr")
    table = _unrotated(scipy.sparse.csr_array(table), int(cones.starts[0]), sizes["r"])
    others = [name for name in given if name not in (*names, "K") and not name.startswith("K.")]
    warnings = (f"ignored the variables {', '.join(map(repr, others))}",) if others else ()
    limits = _row("b", b, A.shape[0]).toarray().ravel()
    return SedumiFile(cones.folded(table), limits, cones, source.sha256(), warnings)


def _sizes(given: dict[str, Any]) -> dict[str, list[int]]:
    """A field that is empty or zero lists no cone."""
    sizes: dict[str, list[int]] = {kind: [] for kind in _KINDS}
    for name in (name for name in given if name.startswith("K.")):
        values = None if given[name] is None else _matrix(name, given[name]).data
        if values is not None and not len(values):
            continue
        if (kind := name[2:]) not in _KINDS:
            cause = "complex data" if kind.endswith("complex") else "a cone that is not known"
            raise InputError(f"{name!r} asks for {cause}: only K.f, K.l, K.q, K.r and K.s are read")
        if values is None or np.any(
            (values % 1 != 0) | (values < _KINDS[kind]) | (values > _LARGEST)
        ):
            raise InputError(
                f"{name} must hold sizes, which are whole numbers from {_KINDS[kind]} on"
            )
        sizes[kind] = values.astype(int).tolist()
    return sizes


def _name(given: dict[str, Any], *names: str) -> str:
    found = [name for name in names if given.get(name) is not None]
    if len(found) != 1:
        fault = f"both {' and '.join(names)}" if found else f"no matrix {' or '.join(names)}"
        raise InputError(f"a SeDuMi problem has A or At, b, c and K, but the file has {fault}")
    return found[0]


def _matrix(name: str, values: Any) -> scipy.sparse.coo_array:
    if values.dtype.kind == "c":
        raise InputError(f"{name} is complex, and only real problems are read")
    if scipy.sparse.issparse(values):
        values.check_format(full_check=True)
    elif values.ndim > 2:
        raise InputError(f"{name} has {values.ndim} dimensions, and is no matrix")
    matrix = scipy.sparse.coo_array(
        values if scipy.sparse.issparse(values) else np.atleast_2d(values), dtype=float
    )
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} holds NaN or infinity")
    matrix.eliminate_zeros()
    return matrix


def _row(name: str, vector: scipy.sparse.coo_array, length: int) -> scipy.sparse.coo_array:
    """A lone zero stands for a vector of them."""
    if max(vector.shape) <= 1 and not vector.nnz:
        return scipy.sparse.coo_array((1, length))
    if sorted(vector.shape) != sorted((1, length)):
        raise InputError(
            f"{name} must be a vector of {length:,} numbers, but has the shape {vector.shape}"
        )
    return vector if vector.shape[0] == 1 else vector.T


def _unrotated(table: scipy.sparse.csr_array, end: int, sizes: list[int]) -> scipy.sparse.csr_array:
    """The cones up to `end` have 2 x_0 x_1 >= |rest|^2. Put 2 x_0 = s_0 + s_1, x_1 = s_0 - s_1."""
    if not sizes:
        return table
    heads = end - np.cumsum(sizes[::-1])
    turn = scipy.sparse.identity(end, format="lil")
    turn[heads, heads] = turn[heads, heads + 1] = 0.5
    turn[heads + 1, heads], turn[heads + 1, heads + 1] = 1, -1
    return scipy.sparse.hstack([table[:, :end] @ turn.tocsr(), table[:, end:]], "csr")
