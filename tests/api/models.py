"""Random conic models for CVXPY. Some are infeasible, and some unbounded."""

import cvxpy as cp
import numpy as np


def random_model(seed):
    rng = np.random.default_rng(seed)

    def numbers(*shape):
        return np.round(rng.normal(size=shape) * (rng.random(shape) < 0.8), 2)

    side, kinds = int(rng.integers(2, 5)), [{}, {}, {"nonneg": True}, {"bounds": [-1, 2]}]
    v = cp.Variable(int(rng.integers(1, 6)), **rng.choice(kinds))
    kind = rng.choice(["PSD", "symmetric", "hermitian", "none"])
    X = None if kind == "none" else cp.Variable((side, side), **{kind: True})

    def affine(count):
        found = numbers(count, v.size) @ v + numbers(count)
        if X is None or rng.random() < 0.3:
            return found
        entries = cp.vec(X, "F")
        if kind == "hermitian":
            entries = cp.hstack([cp.real(entries), cp.imag(entries)])
        return found + numbers(count, entries.size) @ entries

    def inequality():
        terms = [(lambda M: M + M.T)(numbers(side, side)) for _ in range(v.size)]
        return sum(v[k] * M for k, M in enumerate(terms)) + np.eye(side) >> 0

    makers = [
        lambda: affine(int(rng.integers(1, 3))) == 0,
        lambda: affine(int(rng.integers(1, 5))) <= 0.5,
        lambda: cp.norm(affine(int(rng.integers(1, 5)))) <= affine(1) + 2,
        lambda: cp.norm(affine(3), 1) <= 2,
        lambda: cp.norm(v, "inf") <= 3,
        inequality,
    ]
    constraints = [makers[k]() for k in rng.integers(len(makers), size=rng.integers(1, 5))]
    if X is not None:
        trace = cp.real(cp.trace(X)) if kind == "hermitian" else cp.trace(X)
        constraints += [X >> 0] * (kind != "PSD")
        constraints += [[], [trace == 2], [trace <= 3], [X << np.eye(side)]][rng.integers(4)]
    extra = [0, 0, cp.sum_squares(affine(3)), cp.norm(affine(2), 1)][rng.integers(4)]
    cost = cp.sum(affine(1)) + extra
    return cp.Problem(cp.Minimize(cost) if rng.random() < 0.5 else cp.Maximize(-cost), constraints)
