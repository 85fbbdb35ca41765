"""The kernels as other compilers build them, in time over that of this checkout's build."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import medians, show, solve
from sketchycgal_cli.report.record import field

_ROOT = Path(__file__).resolve().parents[2]
# Each is the part that is timed, the command, the graph and the flags.
_RUNS = {
    "default": ("solve", "maxcut", "G67", "--tol", 0.02, "--polish", 0),
    "hybrid": ("solve", "maxcut", "G67", "--method", "hybrid", "--tol", 1e-4, "--polish", 0),
    "polish": ("round", "maxcut", "G22", "--polish", 5000),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--compilers", nargs="+", default=["gcc-11", "clang"], metavar="CC")


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        named = enumerate(arguments.compilers)
        builds = [_ROOT, *(_build(name, Path(temporary, str(index))) for index, name in named)]
        rows = []
        for name, (part, command, graph, *flags) in _RUNS.items():
            words = (command, arguments.data / "gset" / f"{graph}.txt", *flags, "--threads", 1)
            runs = (partial(_seconds, build, part, *words) for build in builds)
            own, *others = medians(arguments.repeats, *runs)
            rows.append((name, own, *(other / own for other in others)))
    show(("", "this build, s", *(Path(name).name for name in arguments.compilers)), rows)


def _build(compiler: str, folder: Path) -> Path:
    unbuilt = shutil.ignore_patterns("*.so")
    shutil.copytree(_ROOT / "sketchycgal_cli", folder / "sketchycgal_cli", ignore=unbuilt)
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy(_ROOT / name, folder)
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=os.environ | {"CC": compiler}, capture_output=True)
    return folder


def _seconds(build: Path, part: str, *words: object) -> float:
    start = (
        f"import sys; sys.path[:0] = [{str(build)!r}]; from sketchycgal_cli.cli import main; main()"
    )
    [record] = solve(*words, program=[sys.executable, "-c", start])
    return field(record, f"time_seconds.{part}")
