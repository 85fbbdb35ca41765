"""Run tasks on this machine, several at a time."""

import selectors
from collections import deque
from collections.abc import Generator, Sequence

from sketchycgal_cli import machine
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.suite.config import Limits
from sketchycgal_cli.suite.runner import Runner
from sketchycgal_cli.suite.tasks import Task


def run_locally(
    tasks: Sequence[Task], limits: Limits, *, jobs: int, keep_open: Sequence[int] = ()
) -> Generator[Record, None, None]:
    """Yield each record as its run ends. Closing the generator ends the runs that are on."""
    waiting = deque(tasks)
    runners = [Runner(keep_open) for _ in range(min(jobs, len(tasks)))]
    threads = max(1, machine.thread_count() // max(1, len(runners)))
    busy = selectors.DefaultSelector()

    def start_next(runner: Runner) -> None:
        if waiting:
            task = waiting.popleft()
            runner.start(task.with_threads(threads), limits)
            busy.register(runner.fileno(), selectors.EVENT_READ, (runner, task))

    try:
        for runner in runners:
            start_next(runner)
        while busy.get_map():
            for ready, _ in busy.select():
                runner, task = busy.unregister(ready.fd).data
                record = task.stamp(runner.finish())
                # The next run need not wait while this record is forced to disk.
                start_next(runner)
                yield record
    finally:
        busy.close()
        for runner in runners:
            runner.hang_up()
        for runner in runners:
            runner.close()
