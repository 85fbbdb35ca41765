"""SCS and CSDP on a MaxCut SDP, each in a process of its own that is held to limits."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.peers import as_sdpa, solve_by_scs
from sketchycgal_cli.report.memory import resident_bytes
from sketchycgal_cli.report.record import Record

# The paper's cap.
_MOST_BYTES = 16 * 2**30
_SAMPLE_SECONDS = 0.002
_CSDP_PARAMETERS = "axtol={0}\natytol={0}\nobjtol={0}\n"


def installed() -> dict[str, bool]:
    return {"SCS": bool(importlib.util.find_spec("scs")), "CSDP": bool(shutil.which("csdp"))}


def solve_conventionally(solver: str, graph: Path, tolerance: float, time_limit: float) -> Record:
    """Return those fields of a record that the figure needs."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if solver == "CSDP":
            (folder / "param.csdp").write_text(_CSDP_PARAMETERS.format(tolerance))
            command = ["csdp", str(as_sdpa(graph, folder))]
        else:
            command = [sys.executable, "-m", __name__, str(graph.resolve()), str(tolerance)]
        status, output, seconds, peak = _watch(command, folder, time_limit)
    record: Record = {"status": status}
    if status == "converged":
        printed = dict(re.findall(r"^(Primal objective value|Seconds): (\S+)", output, re.M))
        record["objective"] = float(printed["Primal objective value"])
        # SCS times itself, which leaves out the start of Python.
        record["time_seconds"] = {"solve": float(printed.get("Seconds", seconds))}
        record["peak_memory_mb"] = peak / 2**20
    return record


def _watch(command: Sequence[str], folder: Path, limit: float) -> tuple[str, str, float, int]:
    """Return how the process ended, what it printed, its seconds and its peak resident bytes."""
    scripts = Path(__file__).resolve().parents[1]
    environment = os.environ | {"PYTHONPATH": str(scripts), "OMP_NUM_THREADS": "1"}
    log, start, peak, status = folder / "output.txt", time.perf_counter(), 0, None
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=output) as process,
    ):
        try:
            while status is None:
                time.sleep(_SAMPLE_SECONDS)
                peak = max(peak, resident_bytes(process.pid))
                seconds = time.perf_counter() - start
                if process.poll() is not None:
                    status = "failed" if process.returncode else "converged"
                elif seconds > limit or peak > _MOST_BYTES:
                    status = "time_limit" if seconds > limit else "memory_limit"
        finally:
            process.kill()
    return status, log.read_text(), seconds, peak


if __name__ == "__main__":
    value, seconds = solve_by_scs(Path(sys.argv[1]), float(sys.argv[2]))
    print(f"Primal objective value: {value}\nSeconds: {seconds}")
