"""A process that forks once for each run, and watches that run's time and memory.

It reads a request from each line of standard input and answers with a record on standard output.
The end of standard input means that the suite is gone, however that came about. The server holds
the imports, so a run starts in milliseconds. It never computes, since OpenMP's threads would not
survive a fork. It starts with the stop signals blocked, and only its runs unblock them.
Where a fork is not safe, each run is a new interpreter, and does its own imports.
"""

import json
import math
import os
import select
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any, NoReturn

from sketchycgal_cli.report.memory import resident_bytes
from sketchycgal_cli.report.record import Record, to_json
from sketchycgal_cli.runs.interrupts import STOP_SIGNALS, Interrupts
from sketchycgal_cli.runs.pipeline import Watcher, perform
from sketchycgal_cli.runs.records import failed_record
from sketchycgal_cli.runs.run import Run

_REQUESTS = 0
_POLL_SECONDS = 0.02
_CHECKPOINT_GRACE_SECONDS = 120.0


class _KilledError(Exception):
    """Why the server ends a run."""


def command_for(function: str, *arguments: object) -> list[str]:
    """Return the command that calls one of this module's functions in a new interpreter."""
    # With -m, the working directory could shadow this package or any that it imports.
    program = (
        "import json, sys; sys.path[:] = sys.argv[2:]; "
        f"from {__name__} import {function}; {function}(*json.loads(sys.argv[1]))"
    )
    return [sys.executable, "-c", program, json.dumps(arguments), *sys.path]


def serve() -> None:
    answers = os.dup(1)
    # Whatever a library prints must not pass for an answer.
    os.dup2(2, 1)
    for line in sys.stdin.buffer:
        if not line.endswith(b"\n"):
            return
        request = json.loads(line)
        run, start = Run(**request["run"]), _fork if request["forks"] else _spawn
        record = _in_own_process(run, partial(start, run, answers), **request["limits"])
        try:
            _send(answers, record)
        except BrokenPipeError:
            return


def describe_exit(code: int) -> str:
    """Say how a process ended, given its exit code or its signal negated."""
    if code >= 0:
        return f"ended with exit code {code} and no result"
    if -code == signal.SIGKILL:
        return "was killed (SIGKILL), as the system does when memory runs out"
    return f"crashed with signal {-code} ({signal.strsignal(-code)})"


def _fork(run: Run, answers: int, reading: int, writing: int) -> int:
    # The run meets the same failure again, and reports it.
    with suppress(Exception):
        run.problem.import_modules()
    if (pid := os.fork()) == 0:
        os.close(answers)
        os.close(reading)
        _be_the_run(run, writing)
    return pid


def _spawn(run: Run, answers: int, reading: int, writing: int) -> int:
    os.set_inheritable(writing, True)
    return os.posix_spawn(sys.executable, command_for("_spawned", asdict(run), writing), os.environ)


def _spawned(run: dict[str, Any], writing: int) -> None:
    _be_the_run(Run(**run), writing)


def _in_own_process(
    run: Run, start: Callable[[int, int], int], *, seconds: float | None, memory_mb: float | None
) -> Record:
    reading, writing = os.pipe()
    try:
        pid = start(reading, writing)
    finally:
        os.close(writing)
    try:
        text = _supervise(run, pid, reading, seconds or math.inf, memory_mb or math.inf)
    except _KilledError as cause:
        os.kill(pid, signal.SIGKILL)
        return failed_record(run, str(cause))
    finally:
        os.close(reading)
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if not text.endswith(b"\n"):
        return failed_record(run, f"the run {describe_exit(code)}")
    record = json.loads(text)
    # A peak between two samples counts too, or the verdict would be a matter of luck.
    if memory_mb and record.get("peak_memory_mb", 0) > memory_mb:
        return failed_record(run, _over_memory(memory_mb))
    return record


def _supervise(run: Run, pid: int, reading: int, seconds: float, memory_mb: float) -> bytes:
    """Return what the run wrote, once it has closed its pipe."""
    deadline = time.monotonic() + seconds
    watched = [reading, _REQUESTS]
    text = b""
    while time.monotonic() < deadline:
        ready = select.select(watched, [], [], _POLL_SECONDS)[0]
        if reading in ready:
            if not (block := os.read(reading, 1 << 16)):
                return text
            text += block
        if _REQUESTS in ready:
            watched.remove(_REQUESTS)
            grace = _CHECKPOINT_GRACE_SECONDS if run.values["checkpoint"] else 0.0
            deadline = min(deadline, time.monotonic() + grace)
        if memory_mb < math.inf and resident_bytes(pid) > memory_mb * 2**20:
            raise _KilledError(_over_memory(memory_mb))
    raise _KilledError(f"the run was killed at the suite's time limit of {seconds:g} s")


def _over_memory(memory_mb: float) -> str:
    return f"the run passed the suite's memory limit of {memory_mb:g} MiB"


def _be_the_run(run: Run, writing: int) -> NoReturn:
    code = 1
    try:
        with Interrupts() as interrupts:
            threading.Thread(target=_stop_with_the_suite, args=[interrupts], daemon=True).start()
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
            _send(writing, perform(run, Watcher(interrupts)))
            os._exit(0)
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else 1
    except BrokenPipeError:
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def _stop_with_the_suite(interrupts: Interrupts) -> None:
    # No request is sent while a run is on, so only the end of the input wakes this.
    select.select([_REQUESTS], [], [])
    if interrupts.exit_code is None:
        os.kill(os.getpid(), signal.SIGTERM)


def _send(descriptor: int, record: Record) -> None:
    text = f"{to_json(record)}\n".encode()
    while text:
        text = text[os.write(descriptor, text) :]
