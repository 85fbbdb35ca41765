"""Ctrl-C and SIGTERM: the first asks running work for its result so far, the next ends it."""

import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

# `timeout` and batch systems signal a process and then its group. That is one request.
_ECHO_SECONDS = 0.25


class Interrupts:
    """Handles the stop signals while it is entered. Unless deferred, they exit at once."""

    def __init__(self) -> None:
        self.exit_code: int | None = None
        self._first_at = 0.0
        self._ask_to_stop: Callable[[], object] | None = None
        self._previous: dict[signal.Signals, Any] = {}

    def __enter__(self) -> "Interrupts":
        if threading.current_thread() is threading.main_thread():
            self._previous = {each: signal.signal(each, self._handle) for each in STOP_SIGNALS}
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def defer(self, ask_to_stop: Callable[[], object] | None) -> None:
        """Let the first signal only call `ask_to_stop` and set `exit_code`. None undoes this."""
        self._ask_to_stop = ask_to_stop

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.exit_code is None:
            self.exit_code = 128 + number
            self._first_at = time.monotonic()
            if self._ask_to_stop is not None:
                self._ask_to_stop()
                return
        elif time.monotonic() - self._first_at < _ECHO_SECONDS:
            return
        raise SystemExit(self.exit_code)
