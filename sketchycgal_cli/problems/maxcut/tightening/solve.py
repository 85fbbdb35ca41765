"""Tighten the bound: by the linear program, and then by the semidefinite one if a gap is left."""

import math
from fractions import Fraction

import numpy as np

from sketchycgal_cli.checker.claims import CycleProof
from sketchycgal_cli.errors import TooLargeError
from sketchycgal_cli.graph.ordering import OrderedGraph
from sketchycgal_cli.machine import require_memory, thread_count, threads_of_run
from sketchycgal_cli.problems.maxcut.bounds import attainable, cut_step
from sketchycgal_cli.problems.maxcut.memory import solve_bytes
from sketchycgal_cli.problems.maxcut.rounding import Cut
from sketchycgal_cli.problems.maxcut.settings import CutSettings
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Edges
from sketchycgal_cli.problems.maxcut.tightening.ledger import Ledger
from sketchycgal_cli.problems.maxcut.tightening.linear import linear_floor, solve_linear
from sketchycgal_cli.problems.maxcut.tightening.semidefinite import solve_semidefinite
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
    cut: Cut,
    settings: CutSettings,
    control: Control,
    risk: Risk,
) -> tuple[Cut, Fraction, CycleProof | None]:
    """Return the best cut, the bound on all cuts, and its proof unless that is the relaxation's.

    Only the proof is in the input's units and order.
    """
    unit, step = ordered.unit, cut_step(ordered)
    ledger = Ledger(
        cut,
        relaxed.upper_bound / unit,
        lambda bound: float(attainable(ordered, bound, step)),
        control,
    )
    if not ledger.done:
        ledger.announce()
        with threads_of_run(settings.threads):
            _solve_programs(Edges(ordered.graph), ledger, relaxed, unit, settings, risk)
    return ledger.cut, attainable(ordered, ledger.bound, step), _proof(ordered, ledger)


def _solve_programs(
    edges: Edges, ledger: Ledger, relaxed: Result, unit: float, settings: CutSettings, risk: Risk
) -> None:
    rng = generator(settings.seed, Stream.TIGHTENING)
    budget = math.inf if settings.time_limit else tuning.budget(edges.graph.size, len(edges))
    ledger.budget = budget
    # The semidefinite program will beat the plain relaxation, whose optimum is near its objective.
    if linear_floor(edges) < min(ledger.bound, relaxed.objective / unit):
        solve_linear(edges, ledger, rng)
    ledger.budget = ledger.work + budget
    if not ledger.done:
        solve_semidefinite(edges, ledger, relaxed, risk, rng)


def _proof(ordered: OrderedGraph, ledger: Ledger) -> CycleProof | None:
    if ledger.evidence is None:
        return None
    (edges, cycles, dual), unit = ledger.evidence, ordered.unit
    return CycleProof(
        bound=ledger.bound * unit,
        starts=cycles.starts,
        vertices=np.argsort(ordered.position).astype(np.int32)[cycles.vertices(edges)],
        odd=(cycles.steps & 1).astype(np.uint8),
        multipliers=cycles.multipliers * unit,
        dual=np.zeros(0) if dual is None else dual[ordered.position] * unit,
    )
