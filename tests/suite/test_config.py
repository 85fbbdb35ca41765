import os
from pathlib import Path

import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.suite.config import Limits, read_suite
from sketchycgal_cli.suite.tasks import labels, make_tasks
from tests.cli.processes import ROOT


@pytest.fixture
def read(tmp_path):
    home = tmp_path / "odd [name]"
    (home / "graphs").mkdir(parents=True)
    for name in ("G10.txt", "G2.txt", "G1.txt", "x[1].dat"):
        (home / "graphs" / name).touch()

    def read(text):
        (home / "suite.yaml").write_text(text)
        return read_suite(str(home / "suite.yaml"), "out", reserved=("out/results.csv",))

    return read


def listed(suite, *keys):
    return [(run.instance, *(run.values[key] for key in keys)) for run in suite.runs]


def test_globs_are_in_natural_order_and_lists_are_swept(read):
    suite = read("instances: [graphs/G*.txt]\nsettings: {R: [3, 2], tol: 1e-2, seed: [0, 1]}")
    assert listed(suite, "R", "seed", "tol") == [
        (name, rank, seed, 0.01)
        for name in ("G1", "G2", "G10")
        for rank in (3, 2)
        for seed in (0, 1)
    ]
    assert all(os.path.isfile(run.path) for run in suite.runs)
    assert suite.limits == Limits(None, None)


def test_an_entry_with_settings_replaces_the_plain_mention(read):
    suite = read("""
instances:
  - graphs/G*.txt
  - {path: graphs/G2.txt, settings: {R: 5}}
  - {path: ./graphs/G2.txt, settings: {R: [5, 6]}}
  - graphs/G1.txt
settings: {R: [1, 1], seed: 9}
""")
    assert listed(suite, "R", "seed") == [("G1", 1, 9), ("G10", 1, 9), ("G2", 5, 9), ("G2", 6, 9)]


def test_a_name_with_brackets_a_variable_and_a_deep_glob(read, monkeypatch):
    monkeypatch.setenv("GRAPHS", "graphs")
    suite = read("instances: ['graphs/x[1].dat', $GRAPHS/G2.txt, '**/G1.txt']")
    assert listed(suite) == [("x[1]",), ("G2",), ("G1",)]


def test_outputs_lie_in_the_folder(read):
    suite = read("instances: graphs/G1.txt\nsettings: {R: [1, 2], cut_out: '{instance}-{R}.cut'}")
    assert listed(suite, "cut_out") == [("G1", "out/G1-1.cut"), ("G1", "out/G1-2.cut")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no instance is named"),
        ("instances: []", "no instance is named"),
        ("instances:\n- graphs/G1.txt\n- graphs/H*", "line 3: 'graphs/H.' matches no file"),
        ("instances: [graphs]", "names only folders"),
        ("instance: [graphs/*]", "did you mean 'instances'"),
        ("instances: [graphs/*]\ntol: 1", "line 2: 'tol' belongs under 'settings'"),
        ("problem: qap\ntol: 1", "a run config goes to 'sketchycgal qap --config'"),
        ("instances: [{path: graphs/*, R: 1}]", "'R' belongs under 'settings'"),
        ("instances: [graphs/*]\nsettings:\n  R:\n  - 1\n  - 0", "line 5: R must be"),
        ("instances: [graphs/*]\nsettings: {seeds: 1}", "did you mean 'seed'"),
        ("instances: [graphs/*]\nsettings: {R: []}", "empty list"),
        ("instances: [graphs/*]\nsettings: {out: a.csv}", "flag of a command"),
        ("instances: [graphs/*]\nsettings: {preset: paper, method: [cgal, hybrid]}", "no hybrid"),
        ("instances: [graphs/*]\nsettings: {cut_out: cut}", "several runs"),
        ("instances: [graphs/G1.txt]\nsettings: {history: results.csv}", "both"),
        ("instances: [graphs/*]\nlimits: {memory: 1}", "did you mean 'memory_mb'"),
        ("instances: [graphs/*]\nlimits: {seconds: 0}", "positive"),
        ("problem: mincut", "must be one of maxcut"),
        ("version: 2", "upgrade"),
    ],
)
def test_errors(read, text, words):
    with pytest.raises(InputError, match=rf"suite\.yaml.*{words}"):
        read(text)


def test_an_entry_may_name_its_problem(read):
    suite = read("""
        instances:
          - graphs/G1.txt
          - {problem: qap, path: graphs/G1.txt, settings: {max_pairs: [3, 4]}}
          - {problem: phase-retrieval, settings: {n: 9}}
        settings: {seed: 5}
    """)
    assert {run.values["seed"] for run in suite.runs} == {5}
    assert labels(make_tasks(suite.runs, "out")) == [
        "problem=maxcut",
        "problem=qap max_pairs=3",
        "problem=qap max_pairs=4",
        "problem=phase-retrieval",
    ]


def test_a_shared_setting_must_suit_every_problem(read):
    instances = "[graphs/G1.txt, {problem: sdp, path: graphs/G2.txt}]"
    with pytest.raises(InputError, match=r"line 2.*polish"):
        read(f"instances: {instances}\nsettings: {{polish: 4}}")


def test_version_1():
    suite = read_suite(str(ROOT / "tests/fixtures/v1/suite/suite.yaml"), "out")
    assert listed(suite, "R", "seed", "tol") == [("c9", 2, 0, 0.1), ("c9", 2, 1, 0.1)]
    assert suite.limits == Limits(seconds=600, memory_mb=2000)


def test_the_example():
    runs = read_suite(str(ROOT / "configs/sweep.yaml"), "out").runs
    assert [run.values["R"] for run in runs if Path(run.path).stem == "torus10000"] == [5, 10]
    assert len([run for run in runs if run.instance == "torus400"]) == 4
