"""Ever tighter intervals that hold the smallest eigenvalue of a Hermitian operator.

Small operators get a dense eigenvalue. The others get Lanczos from a Gaussian start v. After q
steps the next Lanczos vector, of length 1, is p(M) v / |v| for a polynomial p that the run itself
determines. So if c is the cosine between v and a lowest eigenvector, then |c p(lambda_min)| <= 1.
Left of the lowest Ritz value |p| only grows, so lambda_min is not below the point where
|p| = 1 / delta, unless |c| < delta, which has probability at most delta sqrt(2 n / pi).

That one event decides every step at once, so a run may go on until the interval is good enough.
It needs no bound on the norm of M, and it gains from every gap in the spectrum, which the
worst-case margin of Kuczynski and Wozniakowski cannot. The idea is due to van Dorsselaer,
Hochstenbach and van der Vorst (CWI report, 1999).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.randomness import gaussian

DENSE_SIZE = 160
# Up to this size, a Lanczos run gives way to a dense eigenvalue once it has cost about as much.
_MOST_DENSE_SIZE = 1024
# The share of the operator's norm by which each lower end is moved down, for roundoff.
ROUNDOFF = 1e-13
_MOST_STEPS = 200_000


class Enclosure(NamedTuple):
    low: float
    high: float
    method: str
    failure_probability: float


def enclose_lowest(
    operator: Operator,
    rng: np.random.Generator,
    failure_probability: float,
    poll: Callable[[], None],
) -> Iterator[Enclosure]:
    """Yield intervals around lambda_min. All of them hold but for one `failure_probability`."""
    may_be_dense = operator.size <= _MOST_DENSE_SIZE and operator.sums.ranks == 1
    if may_be_dense and operator.size <= DENSE_SIZE:
        yield _dense(operator)
        return

    # A complex start is a real one of twice the length.
    dimension = operator.total_size * (2 if operator.dtype.kind == "c" else 1)
    log_growth = math.log(math.sqrt(2 * dimension / math.pi) / failure_probability)
    tridiagonal = kernels.tridiagonal
    run = operator.recurrence(gaussian(rng, (operator.size,), operator.dtype))
    while run.length < _MOST_STEPS and not run.exhausted:
        run.advance(
            min(max(8, run.length // 8), 8 * operator.steps_at_once + run.length // 16), poll
        )
        high = tridiagonal.lowest_value(run.alphas, run.betas)
        low = tridiagonal.growth_point(run.alphas, run.betas, high, log_growth)
        allowance = ROUNDOFF * float((np.abs(run.alphas) + 2 * run.betas).max())
        yield Enclosure(low - allowance, high, "lanczos", failure_probability)
        if may_be_dense and run.length > 2 * operator.size:
            yield _dense(operator)
            return


def _dense(operator: Operator) -> Enclosure:
    values = np.linalg.eigvalsh(operator.dense())
    allowance = ROUNDOFF * max(1, operator.size / DENSE_SIZE) * float(np.abs(values).max())
    return Enclosure(float(values[0]) - allowance, float(values[0]), "dense", 0.0)
