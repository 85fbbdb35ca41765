"""Make or repair .venv for scripts/run and scripts/test. One that works is left as it is."""

import contextlib
import fcntl
import hashlib
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
KERNELS = ROOT / "sketchycgal_cli" / "kernels" / "compiled"
LOCK = ROOT / ".venv.lock"
UNFINISHED = VENV / ".installing"
STAMP = VENV / ".ready-run"

# Fails unless .venv holds this checkout. Prints the requirements that are not installed.
PROBE = r"""
import importlib.metadata, pathlib, re, sys, sketchycgal_cli
assert pathlib.Path(sketchycgal_cli.__file__).resolve().parents[1] == pathlib.Path(sys.argv[1])
for line in importlib.metadata.requires("sketchycgal"):
    requirement, _, marker = line.partition(";")
    if sys.argv[2] == "dev" or "extra" not in marker:
        try:
            importlib.metadata.distribution(re.match(r"[\w.-]+", requirement)[0])
        except importlib.metadata.PackageNotFoundError:
            print(requirement)
"""


def prepare(profile: str) -> None:
    # Of the project file, only what comes before the tools' settings bears on an install.
    requirements = (ROOT / "pyproject.toml").read_bytes().partition(b"\n[tool.")[0]
    wanted = f"{ROOT}\n{hashlib.sha256(requirements).hexdigest()}\n"
    changed = STAMP.exists() and STAMP.read_text() != wanted
    missing = missing_requirements(profile)
    if missing is None or changed or stale_kernels():
        install_checkout(profile)
    elif missing:
        print(f"Adding {len(missing)} packages to {VENV}.", flush=True)
        pip_install(*missing)
    for ready in {profile, "run"}:
        (VENV / f".ready-{ready}").write_text(wanted)


def missing_requirements(profile: str) -> list[str] | None:
    """Return None if .venv is absent, half made or another checkout's."""
    if UNFINISHED.exists() or not (VENV / "bin" / "sketchycgal").exists():
        return None
    listed = output_of(PYTHON, "-I", "-c", PROBE, ROOT, profile)
    return None if listed is None else listed.splitlines()


def stale_kernels() -> list[Path]:
    """Return those whose sources are newer than both their module and the last try to build."""
    return [
        kernel
        for kernel in KERNELS.glob("*.pyx")
        if newest(*with_includes(kernel, set())) > newest(STAMP, *modules_of(kernel))
    ]


def with_includes(source: Path, found: set[Path]) -> set[Path]:
    found.add(source)
    for name in re.findall(r'"(\w+\.(?:h|pxi))"', source.read_text(encoding="utf-8")):
        if (KERNELS / name).exists() and KERNELS / name not in found:
            with_includes(KERNELS / name, found)
    return found


def modules_of(kernel: Path) -> list[Path]:
    return list(KERNELS.glob(f"{kernel.stem}.*.so"))


def newest(*paths: Path) -> float:
    return max((path.stat().st_mtime for path in paths if path.exists()), default=0.0)


def install_checkout(profile: str) -> None:
    print(f"Setting up {VENV}. This takes a minute or two, once.", flush=True)
    # The scripts of a .venv that was moved or copied still name its old place.
    if str(VENV) not in (output_of(VENV / "bin" / "pip", "--version") or ""):
        require("make .venv", sys.executable, "-m", "venv", "--clear", VENV)
    for stamp in VENV.glob(".ready-*"):
        stamp.unlink()
    # If the build fails, an old module must not run beside new Python code.
    for kernel in stale_kernels():
        for module in modules_of(kernel):
            module.unlink()
    pip_install("--editable", f"{ROOT}[dev]" if profile == "dev" else ROOT)


def pip_install(*arguments: str | Path) -> None:
    UNFINISHED.touch()
    quiet = ["--quiet", "--disable-pip-version-check"]
    require("install into .venv", PYTHON, "-m", "pip", "install", *quiet, *arguments)
    UNFINISHED.unlink()


def output_of(*command: str | Path) -> str | None:
    """Return None if the command fails or does not exist."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def require(purpose: str, *command: str | Path) -> None:
    if subprocess.run(command).returncode != 0:
        sys.exit(f"Error: could not {purpose}; fix the cause above and run this again")


def prepare_in_turn(profile: str) -> None:
    """Commands that start side by side take turns, and all but the first find nothing to do."""
    # NFS locks only a file that is open for writing, and some file systems have no locks at all.
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            fcntl.flock(stack.enter_context(open(LOCK, "a")), fcntl.LOCK_EX)
        prepare(profile)


if __name__ == "__main__":
    try:
        prepare_in_turn(sys.argv[1])
    except KeyboardInterrupt:
        sys.exit(130)
