"""Tighten the bound: by the linear program, and then by the semidefinite one if a gap is left."""

import math

import numpy as np

from sketchycgal_cli.checker.claims import CycleProof
from sketchycgal_cli.errors import TooLargeError
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.machine import require_memory, thread_count
from sketchycgal_cli.problems.discrete.incumbent import Incumbent
from sketchycgal_cli.problems.maxcut.memory import solve_bytes
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cutting_planes import cutting_planes
from sketchycgal_cli.problems.maxcut.tightening.cycles import Edges
from sketchycgal_cli.problems.maxcut.tightening.linear import (
    LinearProgram,
    linear_floor,
    solve_linear_program,
)
from sketchycgal_cli.problems.maxcut.tightening.semidefinite import semidefinite_program
from sketchycgal_cli.problems.maxcut.tightening.state import Evidence, State
from sketchycgal_cli.solver.certificate import Risk
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.result import Result

# A step holds twice an edge's number in 31 bits.
_MOST_EDGES = 2**30 - 1
# An estimate of the peak beyond a plain run's, with a full pool of cycles.
_BYTES_PER_EDGE = 400
_BYTES_PER_VERTEX_AND_THREAD = 24


def require_room(ordered: OrderedGraph, settings: CutSettings) -> None:
    graph = ordered.graph
    if graph.edge_count > _MOST_EDGES:
        raise TooLargeError(f"tightening takes at most {_MOST_EDGES:,} edges")
    needed = solve_bytes(graph.size, graph.edge_count) + _BYTES_PER_EDGE * graph.edge_count
    needed += _BYTES_PER_VERTEX_AND_THREAD * graph.size * thread_count(settings.threads)
    require_memory(needed, f"tightening the bound of {graph.edge_count:,} edges")


def tighten(
    ordered: OrderedGraph,
    relaxed: Result,
    incumbent: Incumbent,
    settings: CutSettings,
    control: Control,
    risk: Risk,
) -> tuple[str, CycleProof | None]:
    """Improve the `incumbent`. Say why that ended, and prove its bound unless `relaxed` does."""
    state = State(ordered, incumbent, control, risk)
    if not state.done:
        state.announce()
        _solve_programs(Edges(ordered.graph), state, relaxed, ordered.unit, settings)
    return state.status, state.evidence and _proof(ordered, state.evidence, float(incumbent.proved))


def _solve_programs(
    edges: Edges, state: State, relaxed: Result, unit: float, settings: CutSettings
) -> None:
    rng = generator(settings.seed, Stream.TIGHTENING)
    budget = math.inf if settings.time_limit else tuning.budget(edges.graph.size, len(edges))
    state.budget = budget
    # The semidefinite program will beat the plain relaxation, whose optimum is near its objective.
    if linear_floor(edges) < min(state.bound, relaxed.objective / unit):
        solve_linear_program(LinearProgram(edges, state), state, rng)
    state.budget = state.work + budget
    if not state.done:
        start = relaxed.U * np.sqrt(relaxed.eigenvalues)
        if program := semidefinite_program(edges, state, start, rng):
            cutting_planes(program, state, rng)
        else:
            state.budget = state.work


def _proof(ordered: OrderedGraph, evidence: Evidence, bound: float) -> CycleProof:
    """Put the `evidence` in the input's units and order."""
    (edges, cycles, dual), unit = evidence, ordered.unit
    return CycleProof(
        bound=bound,
        starts=cycles.starts,
        vertices=np.argsort(ordered.position).astype(np.int32)[cycles.vertices(edges)],
        odd=(cycles.steps & 1).astype(np.uint8),
        multipliers=cycles.multipliers * unit,
        dual=np.zeros(0) if dual is None else dual[ordered.position] * unit,
    )
