"""Make or mend .venv for scripts/run and scripts/test. One that works is left as it is."""

import fcntl
import hashlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
KERNELS = ROOT / "sketchycgal_cli" / "kernels" / "compiled"
UNFINISHED = VENV / ".installing"

RUN_MODULES = ["click", "networkx", "numpy", "scipy", "tqdm", "yaml"]
DEV_MODULES = ["cvxpy", "distributed", "hypothesis", "importlinter", "mypy", "pytest", "xdist"]
PROBE = """
import importlib.util, pathlib, sys
package = importlib.util.find_spec("sketchycgal_cli")
here = package and pathlib.Path(package.origin).resolve().parents[1] == pathlib.Path(sys.argv[1])
sys.exit(not (here and all(map(importlib.util.find_spec, sys.argv[2:]))))
"""


def prepare(profile: str) -> None:
    stamp = VENV / f".ready-{profile}"
    # Of the project file, only what comes before the tools' settings bears on an install.
    requirements = (ROOT / "pyproject.toml").read_bytes().partition(b"\n[tool.")[0]
    wanted = f"{ROOT}\n{hashlib.sha256(requirements).hexdigest()}\n"
    same_requirements = not stamp.exists() or stamp.read_text() == wanted
    if not (same_requirements and works(profile)) or stale_kernels(stamp):
        install(profile)
    for ready in {profile, "run"}:
        (VENV / f".ready-{ready}").write_text(wanted)


def works(profile: str) -> bool:
    modules = RUN_MODULES + (DEV_MODULES if profile == "dev" else [])
    finished = not UNFINISHED.exists() and (VENV / "bin" / "sketchycgal").exists()
    return finished and succeeds(PYTHON, "-I", "-c", PROBE, ROOT, *modules)


def stale_kernels(stamp: Path) -> bool:
    """Say whether a kernel's sources are newer than both its module and the last try to build."""
    shared = [*KERNELS.glob("*.h"), *KERNELS.glob("*.pxd")]
    return any(
        newest(source, *shared) > newest(stamp, *KERNELS.glob(f"{source.stem}.*.so"))
        for source in KERNELS.glob("*.pyx")
    )


def newest(*paths: Path) -> float:
    return max((path.stat().st_mtime for path in paths if path.exists()), default=0.0)


def install(profile: str) -> None:
    print(f"Setting up {VENV}. This takes a minute or two, once.", flush=True)
    if not succeeds(VENV / "bin" / "pip", "--version") or not succeeds(PYTHON, "-m", "pip"):
        require("make .venv", sys.executable, "-m", "venv", "--clear", VENV)
    UNFINISHED.touch()
    for stamp in VENV.glob(".ready-*"):
        stamp.unlink()
    # If the build fails, an old module must not run beside new Python code.
    for module in KERNELS.glob("*.so"):
        module.unlink()
    target = f"{ROOT}[dev]" if profile == "dev" else ROOT
    quiet = ["--quiet", "--disable-pip-version-check"]
    require("install into .venv", PYTHON, "-m", "pip", "install", *quiet, "--editable", target)
    UNFINISHED.unlink()


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def require(purpose: str, *command: str | Path) -> None:
    if subprocess.run(command).returncode != 0:
        sys.exit(f"Error: could not {purpose}; mend the cause above and run this again")


if __name__ == "__main__":
    # Commands that start side by side take turns, and all but the first find nothing to do.
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            prepare(sys.argv[1])
        except KeyboardInterrupt:
            sys.exit(130)
