"""Run tasks on the workers of a Dask scheduler, which itself reruns those of a lost worker."""

import logging
import queue
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from sketchycgal_cli.errors import MissingExtraError, SketchyCGALError, describe_error
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.records import failed_record
from sketchycgal_cli.suite.config import Limits
from sketchycgal_cli.suite.shipping import Parcel, Reply, pack, perform_parcel, unpack
from sketchycgal_cli.suite.tasks import Task

try:
    import distributed
except ImportError:
    raise MissingExtraError("--scheduler", "cluster") from None

_CONNECT_SECONDS = 5
_POLL_SECONDS = 2.0
# Inputs travel through the scheduler's memory, so only this many wait there for a worker.
_SPARE_TASKS = 2


class ClusterError(SketchyCGALError):
    """A scheduler that cannot be reached."""


class _Client(distributed.Client):
    """Closes itself if it cannot start. Dask would leave that to the exit, and hang there."""

    def start(self, **keywords: Any) -> None:
        try:
            super().start(**keywords)
        except BaseException:
            self.close()
            raise


def connect(address: str) -> distributed.Client:
    # Dask logs a traceback for each failure that is reported here in one line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return _Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = describe_error(error.__cause__ or error).rpartition(">: ")[2]
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {cause}") from None


def run_on_cluster(
    tasks: Sequence[Task], limits: Limits, *, client: Any, notify: Callable[[str], object]
) -> Generator[Record, None, None]:
    """Yield each record as its run ends."""
    waiting = deque(tasks)
    sent: dict[Any, Task] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    slots = None
    while waiting or sent:
        previous, slots = slots, _count_slots(client)
        if slots == 0 and previous != 0:
            notify("the scheduler has no workers; waiting for some")
        while waiting and len(sent) < slots + _SPARE_TASKS:
            task = waiting.popleft()
            try:
                parcel = pack(task.with_threads(1), limits)
            except OSError as error:
                yield task.stamp(failed_record(task.run, describe_error(error)))
                continue
            future = _submit(client, parcel)
            sent[future] = task
            future.add_done_callback(ended.put)
        with suppress(queue.Empty):
            future = ended.get(timeout=_POLL_SECONDS)
            task = sent.pop(future)
            yield task.stamp(_collect(future, task))


def _lost() -> ClusterError:
    return ClusterError("lost the Dask scheduler; finished runs are kept, so run this again")


def _count_slots(client: Any) -> int:
    if client.status != "running":
        raise _lost()
    try:
        return sum(client.nthreads().values())
    except (OSError, AttributeError, CancelledError):
        raise _lost() from None


def _submit(client: Any, parcel: Parcel) -> Any:
    with warnings.catch_warnings():
        # Dask would have large inputs scattered, but those are lost with the worker that has them.
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_sketchycgal_run, parcel, pure=False)


def _sketchycgal_run(parcel: Parcel) -> Reply:
    """Dask's dashboard shows this name. Dask clears the folder even if the worker is killed."""
    return perform_parcel(parcel, distributed.get_worker().local_directory)


def _collect(future: Any, task: Task) -> Record:
    try:
        return unpack(task.run, future.result())
    except CancelledError:
        raise _lost() from None
    except distributed.KilledWorker:
        return failed_record(task.run, "each Dask worker that tried this run died")
    except Exception as error:
        return failed_record(task.run, f"on the Dask cluster: {describe_error(error)}")
    finally:
        future.release()
