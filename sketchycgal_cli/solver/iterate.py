"""The state that the loop carries in place of the matrix X."""

import math
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.solver.control import Stateful


@dataclass
class Iterate(Stateful):
    """After `count` iterations: z = A(X), the dual variable y, and <C, X>, all scaled.

    `estimate` is the bound that the last iteration's multipliers would give if its short Lanczos
    run were exact. It is too high, so it may only suggest when to certify. `effort` lengthens the
    Lanczos runs, and no certificate is tried before `next_check` products have been spent.
    """

    z: np.ndarray
    y: np.ndarray
    count: int = 0
    matvecs: int = 0
    objective: float = 0.0
    infeasibility: float = math.inf
    estimate: float = -math.inf
    effort: float = 1.0
    next_check: int = 0
