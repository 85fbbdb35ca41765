"""How a caller watches a solve, stops it and keeps its state."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from sketchycgal_cli.solver.result import Progress, Status
from sketchycgal_cli.solver.sums import WHOLE, Sums

Snapshot = dict[str, np.ndarray]

# How long the last certificate and the rounding may go on after an interrupt.
GRACE_SECONDS = 1.5
# After a time limit they have so long, or this share of the limit if that is more.
_LATE_SECONDS = 0.4
_LATE_SHARE = 0.05
# The search for a solution may take this share of a limit, and all that is reserved this one.
_SEARCH_SHARE = 1 / 3
_RESERVED_SHARE = 0.8


class Stateful:
    """The base of a dataclass of arrays and numbers that a checkpoint can keep."""

    def snapshot(self, prefix: str = "") -> Snapshot:
        return {prefix + name: np.asarray(value) for name, value in vars(self).items()}

    def restore(self, snapshot: Snapshot, prefix: str = "") -> None:
        for name in vars(self):
            value = snapshot[prefix + name]
            setattr(self, name, value if value.ndim else value.item())


class Stopped(Exception):
    """Unwinds the work in hand when a run must end."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Checkpoint(Protocol):
    """A place for the solver's state: named arrays, some of them zero-dimensional."""

    path: str

    def load(self) -> Snapshot | None:
        """Return the state to resume from, if there is one."""

    def due(self) -> bool:
        """Say whether it is time for a periodic save."""

    def save(self, snapshot: Snapshot) -> None:
        """Replace the stored state."""


class Standing(NamedTuple):
    """The value of the `best` answer so far, and the `bound` on all answers."""

    phase: str
    seconds: float
    best: float
    bound: float


class Chart:
    """Hears of answers and bounds before the work that finds them ends. This one forgets them."""

    is_watched = False
    phase = "relaxation"

    def note(
        self, *, value: Fraction | float | None = None, bound: Fraction | float | None = None
    ) -> None:
        """Take the value of an answer, or a proved bound on all answers. Any thread may call."""


class Control:
    """The clock, the callbacks and the stop request of one solve.

    `announce` takes a few words on work that has no iterations to report, and `warn` a warning that
    cannot wait for the result. `proof_path` is the file that will take the proof, if any will. If
    there is a `stand`, a discrete problem sets a `chart` that tells it of each gain. With `sums` of
    several ranks, each question about stopping is collective, and a reason on one rank stops them
    all.
    """

    def __init__(
        self,
        *,
        callback: Callable[[Progress], object] | None = None,
        checkpoint: Checkpoint | None = None,
        sums: Sums = WHOLE,
    ) -> None:
        self._sums = sums
        self.announce: Callable[[str], object] = lambda activity: None
        self.report: Callable[[Progress], object] = callback or (lambda progress: None)
        self.warn: Callable[[str], object] = lambda warning: None
        self.stand: Callable[[Standing], object] | None = None
        self.chart = Chart()
        self.checkpoint = checkpoint
        self.proof_path: str | None = None
        self._started = time.perf_counter()
        self._limit = self._deadline = self._last_call = math.inf
        self._interrupted_at, self._reserved = math.inf, (0.0, 0.0)

    def start(self, time_limit: float | None) -> None:
        """Set the limit. It counts from the making of this object, so set-up is included."""
        self._limit = math.inf if time_limit is None else time_limit
        self._reserve(0.0, 0.0)

    @contextlib.contextmanager
    def reserving(self, needed: float, search: float = 0.0) -> Iterator[None]:
        """Stop the work in the block early enough for what follows it. Nested reserves add up.

        Both are guesses in seconds: of work that must be done, and of a search that may be cut.
        """
        outer = self._reserved
        self._reserve(outer[0] + needed, outer[1] + search)
        try:
            yield
        finally:
            self._reserve(*outer)

    def _reserve(self, needed: float, search: float) -> None:
        self._reserved = needed, search
        kept = min(needed + min(search, _SEARCH_SHARE * self._limit), _RESERVED_SHARE * self._limit)
        if self._limit < math.inf:
            self._deadline = self._started + self._limit - kept
            self._last_call = self._deadline + max(_LATE_SECONDS, _LATE_SHARE * self._limit)

    @contextlib.contextmanager
    def restating(self, convert: Callable[[float], float]) -> Iterator[None]:
        """Report the objectives of a reduced problem in the terms of the one that was asked."""
        report = self.report
        self.report = lambda step: report(replace(step, objective=convert(step.objective)))
        try:
            yield
        finally:
            self.report = report

    @contextlib.contextmanager
    def unwatched(self) -> Iterator[None]:
        """Keep the iterations of an inner solve from the callback, chart and checkpoint."""
        watchers = self.report, self.chart, self.checkpoint
        self.report, self.chart, self.checkpoint = lambda progress: None, Chart(), None
        try:
            yield
        finally:
            self.report, self.chart, self.checkpoint = watchers

    @contextlib.contextmanager
    def alone(self) -> Iterator[None]:
        """Let this rank ask about stopping without the others."""
        sums, self._sums = self._sums, WHOLE
        try:
            yield
        finally:
            self._sums = sums

    def interrupt(self) -> None:
        """Ask for the result so far. This is safe in a signal handler or another thread."""
        self._interrupted_at = min(self._interrupted_at, time.perf_counter())

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def stop_reason(self) -> Status | None:
        own = 2 if self._interrupted_at < math.inf else time.perf_counter() >= self._deadline
        return (None, Status.TIME_LIMIT, Status.INTERRUPTED)[self._sums.most(own)]

    def poll(self) -> None:
        """Raise `Stopped` if the run must end."""
        if reason := self.stop_reason():
            raise Stopped(reason)

    def poll_overdue(self) -> None:
        """Raise `Stopped` if even the work that finishes a stopped run must end."""
        if self.overdue():
            self.poll()

    def overdue(self) -> bool:
        """Say whether even the work that finishes a stopped run should be cut short."""
        return self.seconds_left() <= 0

    def seconds_left(self) -> float:
        """Return the time until the run is `overdue`."""
        end = min(self._last_call, self._interrupted_at + GRACE_SECONDS)
        return -self._sums.largest(time.perf_counter() - end)

    def finishing(self, activity: str) -> None:
        """Say what a stopped run is waiting for."""
        if reason := self.stop_reason():
            self.announce(f"{reason.value.replace('_', ' ')}, {activity}")


def never_stop() -> None:
    """The poll for work that must finish."""
