import signal

import pytest

from sketchycgal_cli.runs import interrupts as module
from sketchycgal_cli.runs.interrupts import Interrupts


def test_the_first_signal_asks_an_echo_is_ignored_and_the_second_exits(monkeypatch):
    before = signal.getsignal(signal.SIGTERM)
    asked = []
    with Interrupts() as interrupts:
        interrupts.defer(lambda: asked.append(True))
        monkeypatch.setattr(module, "_ECHO_SECONDS", float("inf"))
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        assert (asked, interrupts.exit_code) == ([True], 143)
        monkeypatch.setattr(module, "_ECHO_SECONDS", 0.0)
        with pytest.raises(SystemExit, match="143"):
            signal.raise_signal(signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) == before
