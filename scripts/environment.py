"""Make or repair .venv for scripts/run and scripts/test. One that works is left as it is."""

import contextlib
import hashlib
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
KERNELS = ROOT / "sketchycgal_cli" / "kernels" / "compiled"
LOCK = ROOT / ".venv.lock"
UNFINISHED = VENV / ".installing"
STAMP = VENV / ".ready-run"
PIP_INSTALL = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check")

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
        UNFINISHED.touch()
        install_packages(missing)
        UNFINISHED.unlink()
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
    print(f"Setting up {VENV}. This takes about a minute, once.", flush=True)
    # The scripts of a .venv that was moved or copied still name its old place.
    if str(VENV) not in (output_of(VENV / "bin" / "pip", "--version") or ""):
        print("  making the environment", flush=True)
        require("make .venv", sys.executable, "-m", "venv", "--clear", VENV)
    for stamp in VENV.glob(".ready-*"):
        stamp.unlink()
    # If the build fails, an old module must not run beside new Python code.
    for kernel in stale_kernels():
        for module in modules_of(kernel):
            module.unlink()
    UNFINISHED.touch()
    # The libraries are mostly a wait for the network, so they come while the kernels compile.
    with ThreadPoolExecutor() as pool:
        print("  installing the libraries, and preparing the kernels", flush=True)
        libraries = pool.submit(install_packages, requirements_of(profile))
        require("build the kernels", *PIP_INSTALL, "--verbose", "--no-deps", "--editable", ROOT)
        libraries.result()
    UNFINISHED.unlink()


def requirements_of(profile: str) -> list[str]:
    """Read them from the project file, for which Python 3.10 has no parser."""
    text = re.sub(r"#.*", "", (ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    plain, _, rest = text.partition("\ndependencies = ")[2].partition("\n[")
    extras = rest.partition("\n[")[0] if profile == "dev" else ""
    return [name for name in re.findall(r'"(.+?)"', plain + extras) if "sketchycgal" not in name]


def install_packages(names: list[str]) -> None:
    require("install into .venv", *PIP_INSTALL, "--no-compile", *names)
    # Python makes the bytecode that it needs on first use, unless it has been told not to.
    if sys.dont_write_bytecode:
        output_of(PYTHON, "-m", "compileall", "-q", "-x", "/tests/", VENV / "lib")


def output_of(*command: str | Path) -> str | None:
    """Return None if the command fails or does not exist."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def require(purpose: str, *command: str | Path) -> None:
    """Show each kernel as its turn comes, and the rest of the output only if the command fails."""
    said, started, total = [], 0, len(list(KERNELS.glob("*.pyx")))
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    with subprocess.Popen(command, **output) as process:
        for line in process.stdout:
            said.append(line)
            if kernel := re.search(r"building '[\w.]+\.([a-z]\w*)' extension", line):
                started += 1
                print(f"  compiling kernel {started} of {total}: {kernel[1]}", flush=True)
    if process.returncode != 0:
        print(*said[-60:], sep="", end="")
        sys.exit(f"Error: could not {purpose}; fix the cause above and run this again")


def prepare_in_turn(profile: str) -> None:
    """Commands that start side by side take turns, and all but the first find nothing to do."""
    import fcntl

    # NFS locks only a file that is open for writing, and some file systems have no locks at all.
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            fcntl.flock(stack.enter_context(open(LOCK, "a")), fcntl.LOCK_EX)
        prepare(profile)


if __name__ == "__main__":
    if sys.platform == "win32":
        sys.exit("Error: sketchycgal does not run on Windows itself; run it in WSL")
    try:
        prepare_in_turn(sys.argv[1])
    except KeyboardInterrupt:
        sys.exit(130)
