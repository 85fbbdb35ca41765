"""The compact sets of psd matrices that the iterate stays in (the paper's appendix D.2)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.enclosure import Enclosure, enclose_lowest
from sketchycgal_cli.solver.lanczos import Lanczos
from sketchycgal_cli.solver.operators import Operator


class Atom(NamedTuple):
    """The matrix H = weight * sum(v v*) over `vectors`, and its `value` <D, H>."""

    weight: float
    vectors: tuple[np.ndarray, ...]
    value: float


class Search(NamedTuple):
    """What one iteration may spend on eigenvectors. `start(k)` draws its k-th random vector."""

    lanczos: Lanczos
    steps: int
    start: Callable[[int], np.ndarray]
    poll: Callable[[], None]


class Domain(ABC):
    """A set of psd matrices whose trace is at most `alpha`, and equal to it if `fixes_trace`."""

    alpha: float
    fixes_trace: bool

    @property
    def atom_rank(self) -> int:
        """The most vectors that an atom has."""
        return 1

    @abstractmethod
    def minimize(self, gradient: Operator, search: Search) -> Atom:
        """Return a member H of the set that nearly minimizes <gradient, H>."""

    @abstractmethod
    def enclose(
        self,
        gradient: Operator,
        rng: np.random.Generator,
        failure_probability: float,
        poll: Callable[[], None],
    ) -> Iterator[Enclosure]:
        """Yield ever tighter intervals around the minimum of <gradient, H> over the set."""


@dataclass(frozen=True)
class Spectrahedron(Domain):
    """The psd matrices whose trace is `alpha`, or at most that."""

    alpha: float
    fixes_trace: bool = True

    def minimize(self, gradient: Operator, search: Search) -> Atom:
        value, vector = search.lanczos.lowest_pair(
            gradient, search.start(0), search.steps, search.poll
        )
        if value >= 0 and not self.fixes_trace:
            return Atom(0.0, (), 0.0)
        return Atom(self.alpha, (vector,), self.alpha * value)

    def enclose(
        self,
        gradient: Operator,
        rng: np.random.Generator,
        failure_probability: float,
        poll: Callable[[], None],
    ) -> Iterator[Enclosure]:
        for lowest in enclose_lowest(gradient, rng, failure_probability, poll):
            yield lowest._replace(low=self.minimum(lowest.low), high=self.minimum(lowest.high))

    def minimum(self, eigenvalue: float) -> float:
        """Return the least <D, H> over the set, for a D with this lowest eigenvalue."""
        return self.alpha * (eigenvalue if self.fixes_trace else min(eigenvalue, 0.0))
