import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.runs.config import read_run_config
from sketchycgal_cli.runs.registry.maxcut import PROBLEM
from sketchycgal_cli.runs.run import make_run
from tests.cli.processes import ROOT


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "run.yaml").write_text(text)
        return read_run_config(str(tmp_path / "run.yaml"), PROBLEM)

    return read


def test_version_1():
    assert read_run_config(str(ROOT / "tests/fixtures/v1/run.yaml"), PROBLEM) == {
        "R": 4,
        "tol": 0.01,
        "method": "sketchycgal",
        "preset": "paper",
        "max_iters": 1000,
        "time_limit": 60,
        "seed": 7,
        "threads": 1,
        "test_matrix": "gaussian",
        "max_rank": 20,
        "polish": 100,
        "format": "gset",
        "symmetrize": "max",
        "cut_out": "{instance}.cut",
        "save_solution": "solution.npz",
        "history": "history.csv",
        "checkpoint": "state.npz",
        "checkpoint_every": 30,
        "out": "results.jsonl",
        "json": True,
        "strict": True,
        "quiet": False,
    }


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [("quick", "tol", 0.1), ("accurate", "tol", 1e-4), ("paper", "preset", "paper")],
)
def test_the_examples(name, key, value):
    values = read_run_config(str(ROOT / "configs" / f"{name}.yaml"), PROBLEM)
    assert make_run(PROBLEM, "graph.txt", values).values[key] == value


def test_keys_may_be_spelled_as_flags_and_left_empty(read):
    assert read("rank: 3\nmax-iters: 5\n--seed: 010\ntol:\n") == {
        "R": 3,
        "max_iters": 5,
        "seed": 10,
        "tol": 0.1,
    }
    assert read("# nothing\n") == {}


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("R: 1\ntolerance: 1\n", 2, "did you mean 'tol'"),
        ("r: 1\n", 1, "did you mean 'R'"),
        ("max_iter: 1\n", 1, "did you mean 'max_iters'"),
        ("zzz: 1\n", 1, "the keys are R, "),
        ("R: 1\nrank: 2\n", 2, "already given on line 1"),
        ("\n\nR: 0\n", 3, "R must be a whole number of at least 1, not '0'"),
        ("R: true\n", 1, "whole number"),
        ("tol: .nan\n", 1, "positive number"),
        ("time_limit: 1:30\n", 1, "positive number"),
        ("R: [1, 2]\n", 1, "single value"),
        ("R:1\n", 1, "a space after each colon"),
        ("version: 2\nnew_key: 1\n", 1, "upgrade"),
        ("problem: qap\n", 1, "not for maxcut"),
        ("instances: [a]\n", 1, "suite file"),
    ],
)
def test_an_error_names_its_line_and_cause(read, text, line, words):
    with pytest.raises(InputError, match=f"run.yaml, line {line}: .*{words}"):
        read(text)


@pytest.mark.parametrize("name", ["MAXCUT", "MaxCut", "max-cut", "max_cut"])
def test_the_problem_is_spelled_as_freely_as_any_choice(read, name):
    assert read(f"problem: {name}\nformat: Edge-List\n") == {"format": "edgelist"}
