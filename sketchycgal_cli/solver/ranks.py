"""The processes of one MPI job. This is the only module that talks to MPI.

No call blocks inside the library. So a waiting rank lets others have its core, takes signals, and,
if it is the first rank, hears of a failure elsewhere.
"""

import contextlib
import os
import pickle
import socket
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

import mpi4py
import numpy as np

from sketchycgal_cli.errors import EXPECTED_ERRORS, SketchyCGALError
from sketchycgal_cli.machine import usable_cores
from sketchycgal_cli.solver.sums import Part, Sums, Value

# The kernels' threads never call MPI.
mpi4py.rc.thread_level = "funneled"
from mpi4py import MPI  # noqa: E402

# A wait longer than this sleeps between its looks, each time for this share of its length.
_BUSY_SECONDS = 0.002
_SLEEPING_SHARE = 0.02
_LONGEST_SLEEP_SECONDS = 0.005
# Ranks that meet the same fault in the same place arrive within this time of one another.
_COMPANY_SECONDS = 3.0
# A rank that has failed gives the first one so long to notice, and to write the record.
_PATIENCE_SECONDS = 60.0
_ARRAYS, _REQUESTS = 0, 1


class RankError(SketchyCGALError):
    """What ended another rank."""


class Ranks(Sums):
    def __init__(self) -> None:
        self._all, self._alarms = MPI.COMM_WORLD.Dup(), MPI.COMM_WORLD.Dup()
        self.rank, self.ranks = self._all.Get_rank(), self._all.Get_size()
        self._alarmed = False
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        places = self.each((socket.gethostname(), cores))
        self.on_this_machine = [host for host, _ in places].count(places[self.rank][0])
        self.own_cores = max(1, usable_cores() // places.count(places[self.rank]))

    def each(self, value: Value) -> list[Value]:
        own = np.frombuffer(pickle.dumps(value), np.uint8)
        lengths = self._numbers(len(own)).astype(int)
        joined = np.empty(lengths.sum(), np.uint8)
        self._wait(self._all.Iallgatherv(own, [joined, lengths]))
        return [pickle.loads(piece.data) for piece in np.split(joined, np.cumsum(lengths)[:-1])]

    def total(self, part: Part) -> Part:
        """All ranks get the same bits, and so decide alike. MPI's own sum does not promise that."""
        if not isinstance(part, np.ndarray):
            return float(self._numbers(part).sum())
        own = np.ascontiguousarray(part)
        total = np.empty_like(own)
        self._wait(self._all.Ireduce(own, total))
        self._wait(self._all.Ibcast(total))
        return total

    def largest(self, part: float) -> float:
        return float(self._numbers(part).max())

    def _numbers(self, own: float) -> np.ndarray:
        numbers, sent = np.empty(self.ranks), np.array([own], float)
        self._wait(self._all.Iallgather(sent, numbers))
        return numbers

    def exchange(
        self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]
    ) -> None:
        requests = [self._all.Irecv(room, rank, _ARRAYS) for rank, room in incoming.items()]
        requests += [self._all.Isend(array, rank, _ARRAYS) for rank, array in outgoing.items()]
        self._wait(*requests)

    def route(self, starts: np.ndarray, rows: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
        owners = np.searchsorted(starts[1:-1], rows, side="right")
        order = np.argsort(owners.astype(np.min_scalar_type(self.ranks)), kind="stable")
        given, taken = np.bincount(owners, minlength=self.ranks), np.empty(self.ranks, int)
        self._wait(self._all.Ialltoall(given, taken))
        arrived = [np.empty(taken.sum(), array.dtype) for array in (rows, *arrays)]
        for array, room in zip((rows, *arrays), arrived, strict=True):
            self.exchange(_pieces(array[order], given), _pieces(room, taken))
        arrived[0] -= starts[self.rank]
        return arrived

    @contextlib.contextmanager
    def agreeing(self) -> Iterator[None]:
        own = None
        try:
            yield
        except EXPECTED_ERRORS as error:
            if self._alarmed:
                raise
            own = error.with_traceback(None)
        for first in filter(None, self.each(own)):
            raise first

    def on_first(self, work: Callable[..., Value], *parts: np.ndarray) -> Value:
        lengths, result = np.array(self.each([len(part) for part in parts])), None
        with self.agreeing():
            if self.rank:
                while (wanted := self._receive(0)) is not None:
                    self.exchange({0: np.ascontiguousarray(parts[wanted[0]][wanted[1]])}, {})
            else:
                try:
                    result = work(
                        *(_Joined(self, parts, k, lengths[:, k]) for k in range(len(parts)))
                    )
                finally:
                    self._wait(*(self._all.isend(None, k, _REQUESTS) for k in range(1, self.ranks)))
        return self.each(result)[0]  # type: ignore[return-value]

    def fetch(self, rank: int, index: int, span: slice, room: np.ndarray) -> None:
        """Within `on_first`, fill `room` with a `span` of that rank's part number `index`."""
        self._wait(self._all.isend((index, span), rank, _REQUESTS))
        self.exchange({}, {rank: room})

    def _receive(self, rank: int) -> Any:
        self._until(lambda: self._all.iprobe(rank, _REQUESTS))
        return self._all.recv(None, rank, _REQUESTS)

    def fail(self, cause: str) -> bool:
        """Say whether all ranks have failed together, so that they can go on to other work.

        If not, only the first rank returns. It is to report the failure, and to `abort`.
        """
        if self._alarmed:
            return False
        if self._until(self._alarms.Ibarrier().Test, _COMPANY_SECONDS):
            return True
        if self.rank:
            self._alarms.send(f"rank {self.rank}: {cause}", 0)
            time.sleep(_PATIENCE_SECONDS)
            print(f"Error: rank {self.rank}: {cause}", file=sys.stderr)
            self.abort(1)
        return False

    def abort(self, code: int) -> NoReturn:
        """End every rank at once."""
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        # The launcher drops the output that it has not yet passed on.
        time.sleep(0.2)
        MPI.COMM_WORLD.Abort(code)
        os._exit(code)

    def _wait(self, *requests: MPI.Request) -> None:
        self._until(lambda: MPI.Request.Testall(requests))

    def _until(self, ready: Callable[[], bool], seconds: float = np.inf) -> bool:
        started = time.perf_counter()
        while not ready():
            waited = time.perf_counter() - started
            if waited < _BUSY_SECONDS:
                os.sched_yield()
                continue
            if waited > seconds:
                return False
            if self.rank == 0 and seconds == np.inf and self._alarms.iprobe():
                self._alarmed = True
                raise RankError(self._alarms.recv())
            time.sleep(min(_SLEEPING_SHARE * waited, _LONGEST_SLEEP_SECONDS))
        return True


def _pieces(array: np.ndarray, lengths: np.ndarray) -> dict[int, np.ndarray]:
    ends = np.cumsum(lengths)
    ranks = np.flatnonzero(lengths).tolist()
    return {rank: array[ends[rank] - lengths[rank] : ends[rank]] for rank in ranks}


class _Joined:
    """The ranks' parts number `index` as one array, of which only slices can be had."""

    def __init__(
        self, ranks: Ranks, parts: Sequence[np.ndarray], index: int, lengths: np.ndarray
    ) -> None:
        self._ranks, self._own, self._index = ranks, parts[index], index
        self._starts: list[int] = [0, *np.cumsum(lengths).tolist()]
        self.shape, self.dtype = (self._starts[-1], *self._own.shape[1:]), self._own.dtype

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, span: slice) -> np.ndarray:
        start, stop, _ = span.indices(len(self))
        rows = np.empty((stop - start, *self.shape[1:]), self.dtype)
        for rank, first in enumerate(self._starts[:-1]):
            low, high = max(start, first), min(stop, self._starts[rank + 1])
            if low >= high:
                continue
            wanted, room = slice(low - first, high - first), rows[low - start : high - start]
            if rank:
                self._ranks.fetch(rank, self._index, wanted, room)
            else:
                room[:] = self._own[wanted]
        return rows
