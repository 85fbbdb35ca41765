"""Whole processes on tiny inputs and on G67, in time over that of importing NumPy alone."""

import argparse
import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import COMMAND, medians, seconds_of, show

_ROOT = Path(__file__).resolve().parents[2]
_TINY = {
    "maxcut": ("tiny.txt", "4 4\n1 2 1\n2 3 1\n3 4 1\n1 3 1\n"),
    "qubo": ("tiny.qubo", "p qubo 0 3 3 2\n0 0 -1\n1 1 -1\n2 2 -2\n0 1 2\n1 2 3\n"),
    "sdp": ("tiny.dat-s", "2\n1\n2\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"),
}


def run(arguments: argparse.Namespace) -> None:
    # An install by pip has its bytecode.
    compileall.compile_dir(_ROOT / "sketchycgal_cli", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        commands: dict[str, list[object]] = {"import numpy": [sys.executable, "-c", "import numpy"]}
        for problem, (name, text) in _TINY.items():
            Path(folder, name).write_text(text)
            commands[problem] = [COMMAND, problem, Path(folder, name)]
        commands["maxcut G67"] = [COMMAND, "maxcut", arguments.data / "gset/G67.txt"]
        launch = partial(subprocess.run, capture_output=True, check=True)
        runs = (partial(seconds_of, partial(launch, each)) for each in commands.values())
        times = medians(5 * arguments.repeats, *runs)
    rows = zip(commands, times, strict=True)
    show(("", "s", "over the import"), [(name, each, each / times[0]) for name, each in rows])
