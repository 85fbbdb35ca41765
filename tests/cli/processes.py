"""The command in this process or in its own, and small graphs whose answers are known."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from click.testing import CliRunner

from sketchycgal_cli.cli import main

ROOT = Path(__file__).parents[2]
DATASETS = ROOT / "datasets"
COMMAND = [sys.executable, "-m", "sketchycgal_cli"]
PATIENCE_SECONDS = 300
NUMBERS = ("status", "iterations", "matvecs", "objective", "infeasibility", "gap", "cut", "cuts")
ENDLESS = {"tol": 1e-12, "max_iters": 10**9}


def invoke(*arguments, **keywords):
    try:
        runner = CliRunner(mix_stderr=False)
    except TypeError:
        runner = CliRunner()
    return runner.invoke(main, list(map(str, arguments)), catch_exceptions=False, **keywords)


@contextmanager
def launched(*arguments, command=COMMAND, **keywords):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, *map(str, arguments)], **pipes | keywords) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    """Return the condition's first true value."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def line_count(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def parse_lines(text):
    def refuse(constant):
        raise ValueError(f"{constant} is not strict JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.splitlines()]


def numbers(record):
    return {name: record[name] for name in (*NUMBERS, "lower_bound", "upper_bound")}


def write_cycle(path, size):
    """The maximum cut of a cycle is its size, less one if that is odd."""
    edges = "".join(f"{vertex} {vertex % size + 1} 1\n" for vertex in range(1, size + 1))
    path.write_text(f"{size} {size}\n{edges}")
    return path


def write_suite(path, **entries):
    path.write_text(json.dumps(entries, default=str, indent=1))
    return path


def logged(folder):
    return parse_lines((folder / "results.jsonl").read_text())


def has_ended(process):
    import psutil

    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
