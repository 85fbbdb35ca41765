"""What a solve reports, while it runs and when it ends. Values are in the input's units."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np


class Status(str, Enum):
    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"
    STALLED = "stalled"

    def __str__(self) -> str:
        return self.value


class Stall(Enum):
    """What a stall suggests. None of these is proved, and records do not show them."""

    UNBOUNDED = auto()
    INFEASIBLE = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()
    CONSTRAINTS_UNMET = auto()
    # An assumed trace holds the iterate back.
    TRACE_BOUND = auto()
    # The constraints are met, but the gap does not close.
    INACCURATE = auto()


@dataclass(frozen=True, kw_only=True)
class Progress:
    """One iteration. `gap` is an estimate that tends to be low, unless `certified` is set."""

    iteration: int
    matvecs: int
    seconds: float
    objective: float
    infeasibility: float
    gap: float
    certified: bool


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """How the bound was proved, and the chance that any of the run's proofs is wrong.

    Where nothing bounds the trace, the proof covers only matrices whose trace is at most
    `assumed_trace`. Its bound is then `conditional_bound`, and the result's own are infinite.
    """

    method: str
    failure_probability: float
    assumed_trace: float | None = None
    conditional_bound: float | None = None


class Ending(NamedTuple):
    """The class of the stepper that ended a solve, and its penalty if it has one."""

    stepper: str = ""
    penalty: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Result:
    """The solution X ~ U diag(eigenvalues) U*, and what is known about it.

    `objective` and `infeasibility` belong to the implicit iterate X. The bounds enclose the
    optimum at every status, and one that is not known is infinite. `dual` is the vector that
    proves the certified bound. `rank_errors[r - 1]` is the exact nuclear-norm distance from X to
    the first r columns' approximation, before the trace correction.
    """

    status: Status
    iterations: int
    matvecs: int
    objective: float
    infeasibility: float
    lower_bound: float
    upper_bound: float
    gap: float
    certificate: Certificate
    U: np.ndarray
    eigenvalues: np.ndarray
    rank_errors: np.ndarray
    dual: np.ndarray
    dimacs_errors: tuple[float, ...] | None = None
    warnings: tuple[str, ...] = ()
    # For a warm start.
    _ending: Ending = field(default=Ending(), repr=False, compare=False)
