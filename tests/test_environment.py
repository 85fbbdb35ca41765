"""When scripts/run and scripts/test install, with pip itself left out."""

import errno
import fcntl
import importlib.util
import os

import pytest

from tests.cli.processes import ROOT

PROJECT = '[project]\ndependencies = ["numpy"]\n'


@pytest.fixture
def checkout(tmp_path):
    """The script's module in a built checkout, whose `installs` lists what it asked of pip."""
    kernels = tmp_path / "sketchycgal_cli/kernels/compiled"
    for folder in (kernels, tmp_path / "scripts", tmp_path / ".venv/bin"):
        folder.mkdir(parents=True)
    files = {"a.pyx": 'cdef extern from "a.h":', "a.h": '#include "deep.h"', "deep.h": ""}
    for name, text in (files | {"b.pyx": "", "a.abi.so": "", "b.abi.so": ""}).items():
        (kernels / name).write_text(text)
        os.utime(kernels / name, (1, 1))
    (tmp_path / "pyproject.toml").write_text(PROJECT + "\n[tool.ruff]\n")
    (tmp_path / ".venv/bin/sketchycgal").touch()
    script = tmp_path / "scripts/environment.py"
    script.write_bytes((ROOT / "scripts/environment.py").read_bytes())
    spec = importlib.util.spec_from_file_location("environment", script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    def answer(*command):
        if command[-1] == "--version":
            return f"pip from {module.VENV}"
        return "pytest\n" if command[-1] == "dev" else ""

    module.installs = []
    module.output_of = answer
    module.require = lambda purpose, *command: module.installs.append(command[-1])
    return module


def test_a_working_environment_is_kept_and_only_gains_what_it_lacks(checkout):
    checkout.prepare("run")
    (checkout.ROOT / "pyproject.toml").write_text(PROJECT + "\n[tool.mypy]\n")
    checkout.prepare("run")
    assert checkout.installs == []
    checkout.prepare("dev")
    assert checkout.installs == ["pytest"]


def test_a_changed_header_drops_its_kernel_and_builds_once_even_with_no_compiler(checkout):
    os.utime(checkout.KERNELS / "deep.h", (2, 2))
    checkout.prepare("run")
    checkout.prepare("run")
    assert sorted(map(str, checkout.installs)) == [str(checkout.ROOT), "numpy"]
    assert [module.name for module in checkout.KERNELS.glob("*.so")] == ["b.abi.so"]


@pytest.mark.parametrize(
    ("changed", "package"), [("pyproject.toml", "scipy"), (".venv/.installing", "numpy")]
)
def test_new_requirements_or_a_broken_install_reinstall(checkout, changed, package):
    checkout.prepare("run")
    (checkout.ROOT / changed).write_text(PROJECT.replace("numpy", "scipy"))
    checkout.prepare("run")
    assert sorted(map(str, checkout.installs)) == [str(checkout.ROOT), package]
    assert not checkout.UNFINISHED.exists()


def test_the_lock_is_one_that_nfs_gives(checkout, monkeypatch):
    modes = []
    monkeypatch.setattr(
        fcntl, "flock", lambda file, kind: modes.append(fcntl.fcntl(file, fcntl.F_GETFL))
    )
    checkout.prepare_in_turn("dev")
    assert [mode & os.O_ACCMODE for mode in modes] == [os.O_WRONLY]


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, 524])
def test_a_file_system_with_no_locks_still_installs(checkout, monkeypatch, number):
    def refuse(file, kind):
        raise OSError(number, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    checkout.prepare_in_turn("dev")
    assert checkout.installs == ["pytest"]


def test_the_requirements_are_those_of_the_project_file(checkout):
    project = pytest.importorskip("tomllib").loads(text := (ROOT / "pyproject.toml").read_text())
    (checkout.ROOT / "pyproject.toml").write_text(text)
    plain, extras = project["project"]["dependencies"], project["project"]["optional-dependencies"]
    assert checkout.requirements_of("run") == plain
    everything = {name for names in extras.values() for name in names} - {extras["dev"][0]}
    assert set(checkout.requirements_of("dev")) == {*plain, *everything}
