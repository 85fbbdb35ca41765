import os
import subprocess
import sys

import pytest
from click.shell_completion import ShellComplete

from sketchycgal_cli import kernels
from sketchycgal_cli.cli import main
from sketchycgal_cli.version import __version__
from tests.cli.processes import DATASETS, invoke, launched, logged, write_cycle

AFTER_MAIN = """
import os, sys
from sketchycgal_cli.cli import main
main(sys.argv[1:], standalone_mode=False)
print(os.environ["OPENBLAS_NUM_THREADS"], *sys.modules)
"""


def state_after(*arguments):
    command = [sys.executable, "-c", AFTER_MAIN, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "8"}
    output = subprocess.check_output(command, text=True, env=environment)
    blas_threads, *modules = output.splitlines()[-1].split()
    return blas_threads, set(modules)


def test_version():
    assert invoke("--version").stdout == f"sketchycgal {__version__}\n"


@pytest.mark.parametrize("name", main.list_commands(None))
def test_every_command_is_listed_and_has_help(name):
    assert f"\n  {name} " in invoke("--help").stdout
    result = invoke(name, "--help")
    assert result.exit_code == 0
    assert result.stdout.startswith(f"Usage: sketchycgal {name} ")


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["maxcut", "--help"], ["suite", "--help"]])
def test_help_loads_no_numpy(arguments):
    assert "numpy" not in state_after(*arguments)[1]


@pytest.mark.slow
def test_a_small_solve_pins_blas_and_loads_nothing_heavy(monkeypatch):
    monkeypatch.delenv("SKETCHYCGAL_BACKEND", raising=False)
    blas_threads, modules = state_after("maxcut", DATASETS / "random500.txt")
    assert blas_threads == "1"
    assert "numpy" in modules
    assert not modules & {"yaml", "tqdm", "networkx", "distributed", "matplotlib"}
    assert "scipy" not in modules or "sketchycgal_cli.kernels.twins.sparse" in modules


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name", "most", "foreign"),
    [
        ("maxcut", "random500.txt", 123, ("problems.qubo", "problems.sdp", "solver.lowrank")),
        ("qubo", "random60.sparse", 144, ("problems.sdp", "solver.lowrank")),
        ("sdp", "pentagon.dat-s", 114, ("problems.maxcut", "formats.graphs.detection")),
    ],
)
def test_a_plain_run_loads_only_what_it_uses(command, name, most, foreign):
    """Each of our modules costs a small run about 0.3% of its time."""
    modules = state_after(command, DATASETS / name)[1]
    ours = [each.partition(".")[2] for each in modules if each.startswith("sketchycgal_cli.")]
    unused = (*foreign, "checker.claims", "report.writers", "problems.maxcut.branching", "api")
    assert [each for each in ours if each.startswith(unused)] == []
    assert len([each for each in ours if not each.startswith("kernels.")]) <= most
    if kernels.backend() == "compiled":
        assert not modules & {"scipy", "numpy.ma", "yaml", "zipfile"}


def test_the_collector_runs_again_once_the_solve_begins():
    code = AFTER_MAIN.replace("print(", "import gc; print(gc.isenabled(), ")
    command = [sys.executable, "-c", code, "sdp", DATASETS / "pentagon.dat-s", "--quiet"]
    assert subprocess.check_output(command, text=True).startswith("True")


@pytest.mark.parametrize("arguments", [["maxcat"], ["--nope"], ["maxcut"], ["maxcut", "g", "--x"]])
def test_wrong_usage_is_one_line(arguments):
    result = invoke(*arguments)
    assert result.exit_code == 2
    assert result.stderr.count("\n") == 1
    assert "--help" in result.stderr


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    graph = write_cycle(tmp_path / "\N{SNOWMAN}.txt", 4)
    with launched("maxcut", graph, env=os.environ | {"PYTHONIOENCODING": "latin-1"}) as process:
        assert process.communicate()[0].startswith("\\u2603: cut 4")


@pytest.mark.slow
def test_a_closed_pipe_is_silent_and_loses_no_record(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = ["maxcut", DATASETS / "torus400.txt", "--out", tmp_path / "results.jsonl"]
    with launched(*arguments, stdout=writing) as process:
        os.close(writing)
        assert "rror" not in process.communicate()[1]
    assert process.returncode == 141
    assert logged(tmp_path)[0]["status"] == "converged"


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_into_a_closed_pipe_is_no_failure(flag):
    reading, writing = os.pipe()
    os.close(reading)
    with launched(flag, stdout=writing) as process:
        os.close(writing)
        assert (process.communicate()[1], process.returncode) == ("", 141)


@pytest.mark.parametrize(
    ("typed", "meant"), [("maxct", "maxcut"), ("phase_retrieval", "phase-retrieval")]
)
def test_a_mistyped_command_names_the_nearest(typed, meant):
    assert f"Did you mean '{meant}'?" in invoke(typed).stderr


@pytest.mark.parametrize(
    "words",
    ["maxcut", "info", "verify", "verify g --cut", "verify g --solution", "generate torus --out"],
)
def test_the_shell_completes_file_names(words):
    shell = ShellComplete(main, {}, "sketchycgal", "_SKETCHYCGAL_COMPLETE")
    assert [each.type for each in shell.get_completions(words.split(), "")] == ["file"]


def test_the_help_of_a_solving_command_has_headings():
    sections = invoke("maxcut", "--help").stdout.split("\n\n")
    under = {section.partition(":")[0]: section for section in sections}
    places = {"--format": "The problem", "--tol": "When to stop", "--tighten": "After the solve"}
    for flag, heading in (places | {"--cut-out": "Results", "--help": "Other options"}).items():
        assert flag in under[heading]


def test_windows_is_sent_to_wsl_in_one_line():
    code = (
        "import sys; sys.modules.update(fcntl=None, resource=None); "
        "from sketchycgal_cli.cli import main; sys.platform = 'win32'; main(['maxcut', 'a'])"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr.count("\n"), "WSL" in ended.stderr) == (1, 1, True)
