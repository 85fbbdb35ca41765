"""`solve` from an earlier result, in time over that from cold, with `hybrid` at 1e-4 on one thread.

The sweep has ten problems, each of which moves the data by 1% from the one before.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse

from benchmarks.measure import show
from sketchycgal_cli import Box, Equality, FixedTrace, MatrixProblem, Result, solve

Family = Callable[[float], MatrixProblem]


def run(arguments: argparse.Namespace) -> None:
    families = {"theta:300": _theta, "max_3_cut:200": _max_3_cut, "completion:600": _completion}
    families |= {"max_cut:3000": _max_cut, "dense:60": _dense}
    rows = [(name, *_ratios(make(np.random.default_rng(0)))) for name, make in families.items()]
    show(("problem", "cold, s", "the same again", "a sweep"), rows)


def _ratios(family: Family) -> tuple[float, float, float]:
    def timed(share: float, start: Result | None = None) -> tuple[Result, float]:
        problem, started = family(share), time.perf_counter()
        result = solve(problem, method="hybrid", tolerance=1e-4, threads=1, start=start)
        if result.status != "converged":
            raise SystemExit(f"a solve ended as {result.status}")
        return result, time.perf_counter() - started

    timed(0)
    last, first = timed(0)
    again, cold, warm = timed(0, last)[1], 0.0, 0.0
    for share in np.linspace(0.01, 0.1, 10):
        last, seconds = timed(share, last)
        cold, warm = cold + timed(share)[1], warm + seconds
    return first, again / first, warm / cold


def _entries(size: int, rows: np.ndarray, columns: np.ndarray) -> scipy.sparse.coo_array:
    numbers, places = np.arange(len(rows)), np.append(rows * size + columns, columns * size + rows)
    entries = np.full(len(places), 0.5), (np.tile(numbers, 2), places)
    return scipy.sparse.coo_array(entries, (len(rows), size * size))


def _theta(rng: np.random.Generator, n: int = 300) -> Family:
    edges, change = np.nonzero(np.triu(rng.random((n, n)) < 0.08, 1)), rng.random(n)
    rest = {"matrices": _entries(n, *edges), "constraint": Equality(np.zeros(len(edges[0])))}
    make = partial(MatrixProblem, domain=FixedTrace(1), maximize=True, **rest)
    return lambda share: make(cost=np.outer(1 + share * change, 1 + share * change))


def _cut(
    rng: np.random.Generator, n: int, pairs: tuple[np.ndarray, ...], limits: Box | Equality
) -> Family:
    edges = scipy.sparse.random(n, n, 4 / n, "csr", random_state=0, data_rvs=np.ones)
    change, forms = edges.copy(), _entries(n, *pairs)
    change.data = rng.random(change.nnz)
    edges, change = edges + edges.T, change + change.T
    return lambda share: MatrixProblem(
        cost=edges + share * change, matrices=forms, constraint=limits
    )


def _max_3_cut(rng: np.random.Generator, n: int = 200) -> Family:
    own = np.equal(*(pairs := np.triu_indices(n)))
    return _cut(rng, n, pairs, Box(np.where(own, 1, -0.5), np.where(own, 1, np.inf)))


def _max_cut(rng: np.random.Generator, n: int = 3000) -> Family:
    return _cut(rng, n, (np.arange(n),) * 2, Equality(np.ones(n)))


def _completion(rng: np.random.Generator, n: int = 600) -> Family:
    factor, change = rng.normal(size=(2, n, 3))
    rows, columns = np.nonzero(rng.random((n // 2, n // 2)) < 0.1)
    columns += n // 2
    make = partial(
        MatrixProblem, cost=scipy.sparse.identity(n), matrices=_entries(n, rows, columns)
    )

    def problem(share: float) -> MatrixProblem:
        moved = factor + share * change
        return make(constraint=Equality((moved[rows] * moved[columns]).sum(axis=1)))

    return problem


def _dense(rng: np.random.Generator, n: int = 60) -> Family:
    cost, change, *matrices = (each + each.T for each in rng.normal(size=(202, n, n)))
    cost, target = cost + 4 * n**0.5 * np.eye(n), Equality(np.array(list(map(np.trace, matrices))))
    return lambda share: MatrixProblem(
        cost=cost + share * change, matrices=matrices, constraint=target
    )
