"""What is decided before a solve: which matrix is the sparse one, and how much work to do."""

from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import require_memory
from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.settings import QapSettings
from sketchycgal_cli.solver.settings import Settings

# The solver keeps about this many bytes for each constraint, so this many take 1 GiB.
_BYTES_PER_CONSTRAINT = 64
_MOST_INEQUALITIES = 2**24
# The iterations of a run with no limit touch this many numbers, each of them some dozens of times.
_SOLVE_WORK = 15 * 10**8
_ITERATION_OVERHEAD = 40_000
_FEWEST_ITERATIONS = 8
_TABU_WORK = 5 * 10**8
_TOUR_WORK = 10**8
# A move of the NumPy backend costs about this many compiled ones.
_TWIN_SLOWDOWN = 50
# For each entry of the sketch. Measured on ch150.
_SECONDS_PER_ENTRY = 2e-7


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`assignment` has the sparser matrix as its flow. If `exchanged`, that was the distance."""

    assignment: Assignment
    exchanged: bool
    pairs: np.ndarray
    settings: Settings
    polish_moves: int
    warnings: tuple[str, ...]

    @property
    def rounding_seconds(self) -> float:
        """Guess how long the last factorization and rounding take."""
        return _SECONDS_PER_ENTRY * self.assignment.size**2 * self.settings.sketch_rank

    @property
    def polish_seconds(self) -> float:
        return self.polish_moves / _moves_in_a_second(self.assignment)


def plan_solve(given: Assignment, settings: QapSettings) -> Plan:
    order = given.size
    exchanged = not given.is_tour and len(_pairs(given.distance)) < len(_pairs(given.flow))
    assignment = given.exchanged() if exchanged else given
    linked = _pairs(assignment.flow)
    most = settings.max_pairs
    if most is None:
        most = _MOST_INEQUALITIES // order**2 if settings.choices.economize else len(linked)
    pairs = _heaviest(assignment.flow, linked, most)
    constraints = (len(pairs) + 3) * order**2
    require_memory(
        _BYTES_PER_CONSTRAINT * (constraints + 4 * order**2),
        f"a relaxation with {constraints:,} constraints",
    )

    warnings: tuple[str, ...] = ()
    if len(pairs) < len(linked) and settings.max_pairs is None:
        warnings = (
            f"to save memory only the {len(pairs):,} heaviest of the {len(linked):,} pairs with a "
            "flow get nonnegativity constraints, which weakens the bound; "
            "max_pairs sets their number",
        )
    iterations = max(
        _FEWEST_ITERATIONS, _SOLVE_WORK // (constraints + order**3 + _ITERATION_OVERHEAD)
    )
    if settings.time_limit is not None:
        iterations = Settings.max_iterations
    moves = settings.polish_moves
    if moves is None:
        moves = _default_moves(assignment) if settings.choices.search else 0
    return Plan(
        assignment=assignment,
        exchanged=exchanged,
        pairs=pairs,
        settings=replace(
            settings,
            sketch_rank=settings.sketch_rank or order,
            max_iterations=settings.max_iterations or iterations,
        ),
        polish_moves=moves,
        warnings=warnings,
    )


def _pairs(matrix: np.ndarray) -> np.ndarray:
    """Return the i <= j with an entry in either direction, in order."""
    return np.argwhere(np.triu((matrix != 0) | (matrix.T != 0)))


def _heaviest(flow: np.ndarray, pairs: np.ndarray, count: int) -> np.ndarray:
    weights = (np.abs(flow) + np.abs(flow.T))[pairs[:, 0], pairs[:, 1]]
    chosen = np.sort(np.argsort(-weights, kind="stable")[:count])
    return np.ascontiguousarray(pairs[chosen], np.int64)


def _default_moves(assignment: Assignment) -> int:
    """Return about a second's worth, or fewer where that is plenty."""
    order = assignment.size
    plenty = (400 * order if assignment.is_tour else 1000 * order**2) // _slowdown()
    return max(order, min(plenty, _moves_in_a_second(assignment)))


def _moves_in_a_second(assignment: Assignment) -> int:
    order = assignment.size
    moves = _TOUR_WORK // (order + 1000) if assignment.is_tour else _TABU_WORK // (order**2 + 200)
    return max(1, moves // _slowdown())


def _slowdown() -> int:
    return _TWIN_SLOWDOWN if kernels.backend() == "numpy" else 1
