import json
import shutil

import numpy as np
import pytest

from sketchycgal_cli.report.readers import read_records
from tests.cli.processes import DATASETS, ROOT, invoke, parse_lines, write_suite

RESULT = ("iterations", "matvecs", "objective", "lower_bound", "energy", "energy_bound")
TRIANGLE = "# vartype=SPIN\n3 5 1\n5 8 1\n3 8 1\n3 3 2\n"
TWO_INSTANCES = "2\n2 2\n1 1 -1\n1 2 3\n3 4\n1 1 -1\n2 2 2\n2 3 -4\n3 3 7\n"


@pytest.fixture(autouse=True)
def sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATASETS / "random60.sparse", "q.sparse")


def solve(*arguments, **keywords):
    result = invoke("qubo", *arguments, "--json", **keywords)
    assert result.exit_code == 0, result.stderr
    (record,) = parse_lines(result.stdout)
    return record


@pytest.mark.parametrize("sense", [[], ["--maximize"]])
def test_the_record_has_the_energy_of_the_sample_that_is_written(sense):
    record = solve("q.sparse", *sense, "--sample-out", "{instance}.txt", "--history", "h.csv")
    labels, x = np.loadtxt("q.txt", dtype=int).T
    i, j, entries = np.loadtxt("q.sparse", skiprows=1, dtype=int).T
    Q = np.zeros((60, 60))
    Q[i - 1, j - 1] = Q[j - 1, i - 1] = entries
    assert labels.tolist() == list(range(1, 61))
    assert record["energy"] == x @ Q @ x
    names = ["upper_bound" if sense else "lower_bound", "energy_bound", "energy"]
    values = [record[name] for name in names]
    assert values == sorted(values, reverse=bool(sense))
    facts = {"status": "converged", "method": "hybrid", "n": 60, "total_weight": Q.sum()}
    assert record.items() >= facts.items()
    assert record["settings"].items() >= {"tol": 1e-3, "maximize": bool(sense)}.items()
    history = np.genfromtxt("h.csv", delimiter=",", names=True)
    assert history["objective"][-1] == pytest.approx(record["objective"])


def test_spins_from_standard_input(tmp_path):
    record = solve("-", "--sample-out", "s.txt", input=TRIANGLE)
    assert (record["energy"], record["optimal"], record["vartype"]) == (-3, True, "spin")
    labels, spins = np.loadtxt("s.txt", dtype=int).T
    assert labels.tolist() == [3, 5, 8]
    assert spins.tolist() in ([-1, 1, 1], [-1, -1, 1], [-1, 1, -1])


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (["q.sparse"], "minimize sum c_ii x_i + 2 sum c_ij x_i x_j over x in {0, 1}"),
        (["q.sparse", "--format", "coo", "--maximize"], "maximize sum c_ii x_i + sum c_ij x_i x_j"),
        (["q.sparse", "--maximize"], "maximum at most"),
        (["-"], "s_i s_j over s in {-1, 1}"),
        (["-"], "energy -3, proved optimal best energy -3 minimum this energy"),
    ],
)
def test_the_summary_prints_the_formula(arguments, rows):
    assert rows in " ".join(invoke("qubo", *arguments, input=TRIANGLE).stdout.split())


def test_an_offset_and_a_scale_are_in_the_formula_and_the_record():
    text = f"# scale: 0.5\n# offset: -7\n{TRIANGLE}"
    formula = "minimize 0.5 (scale) * (sum c_ii s_i + sum c_ij s_i s_j - 7 (offset)) over"
    assert formula in " ".join(invoke("qubo", "-", input=text).stdout.split())
    facts = {"energy": -5, "energy_bound": -5, "offset": -7, "scale": 0.5, "total_weight": -1}
    assert solve("-", input=text).items() >= facts.items()


def test_the_sense_of_the_file_is_in_the_record(tmp_path):
    (tmp_path / "a.opb").write_text("max: +3 x1 -5 x1 x2 +4 x2 ;\n")
    record = solve("a.opb", "--sample-out", "s.txt")
    assert (record["energy"], record["settings"]["maximize"]) == (4, True)
    assert (tmp_path / "s.txt").read_text() == "x1 0\nx2 1\n"


def test_each_instance_of_a_file_gets_its_record_and_its_files(tmp_path):
    (tmp_path / "bqp.txt").write_text(TWO_INSTANCES)
    result = invoke("qubo", "bqp.txt", "--json", "--sample-out", "{instance}.out")
    found = [(each["instance"], each["n"], each["energy"]) for each in parse_lines(result.stdout)]
    assert found == [("bqp-1", 2, 5), ("bqp-2", 3, 7)]
    assert (tmp_path / "bqp-2.out").read_text() == "1 0\n2 0\n3 1\n"
    assert "{instance}" in invoke("qubo", "bqp.txt", "--checkpoint", "one.npz").stderr
    piped = invoke("qubo", "-", input=TWO_INSTANCES)
    assert (piped.exit_code, "holds 2 instances" in piped.stderr) == (1, True)


def test_a_suite_has_a_run_for_each_instance_of_a_file(tmp_path):
    (tmp_path / "bqp.txt").write_text(TWO_INSTANCES)
    write_suite(tmp_path / "s.yaml", problem="qubo", instances=["bqp.txt"])
    for _ in range(2):
        assert invoke("suite", "s.yaml", "--out", "out").exit_code == 0
        found = [(each["instance"], each["energy"]) for each in read_records("out/results.csv")]
        assert sorted(found) == [("bqp-1", 5), ("bqp-2", 7)]
    assert "No regression" in invoke("compare", "out/results.csv", "out").stdout


def test_a_file_that_could_be_either_asks_for_the_format():
    shutil.copy("q.sparse", "q.txt")
    result = invoke("qubo", "q.txt")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert "--format biqmac" in result.stderr
    assert solve("q.txt", "--format", "biqmac")["energy"] == solve("q.sparse")["energy"]


def test_the_preset_brings_the_method_of_the_paper():
    record = solve("q.sparse", "--preset", "paper", "--tol", 0.1)
    assert (record["method"], record["settings"]["polish"]) == ("sketchycgal", 0)
    assert record["energy_bound"] <= solve("q.sparse")["energy"] <= record["energy"]
    assert invoke("qubo", "q.sparse", "--preset", "paper", "--method", "hybrid").exit_code == 2


def test_the_example_config():
    config = ("--config", ROOT / "configs/qubo.yaml")
    assert solve("q.sparse", *config, "--polish", "1e2")["settings"]["tol"] == 1e-4


def test_a_resumed_run_equals_an_unbroken_one():
    common = ("q.sparse", "--tol", 1e-6, "--polish", 50)
    assert solve(*common, "--max-iters", 9, "--checkpoint", "s.npz")["status"] == "iteration_limit"
    for other in (["--maximize"], ["--format", "ising"]):
        refused = invoke("qubo", *common, "--checkpoint", "s.npz", *other)
        assert refused.exit_code == 1
        assert other[0][2:] in refused.stderr
    resumed, whole = solve(*common, "--checkpoint", "s.npz"), solve(*common)
    assert resumed["resumed"]
    assert [resumed[name] for name in RESULT] == [whole[name] for name in RESULT]


@pytest.mark.slow
def test_a_suite_and_its_plot(tmp_path):
    settings = {"maximize": [False, True], "polish": 50}
    write_suite(tmp_path / "s.yaml", problem="qubo", instances=["q.sparse"], settings=settings)
    assert invoke("suite", "s.yaml", "--out", "out").exit_code == 0
    least, most = read_records("out/results.csv")
    assert least["energy"] == solve("q.sparse", "--polish", 50)["energy"] < 0 < most["energy"]
    summary = " ".join((tmp_path / "out/summary.md").read_text().split())
    assert f"| {most['energy']:.0f} | {most['energy_bound']:.0f} |" in summary
    assert invoke("compare", "out/results.csv", "out").exit_code == 0
    assert invoke("plot", "out", "--kind", "scaling", "--out", "p.svg").exit_code == 0
    assert (tmp_path / "p.svg").stat().st_size


@pytest.mark.parametrize("sense", [[], ["--maximize"]])
def test_compare_knows_which_way_is_worse(sense, tmp_path):
    record = solve("q.sparse", *sense, "--polish", 50, "--out", "old.json")

    def verdict(**changes):
        (tmp_path / "new.json").write_text(json.dumps(record | changes))
        return invoke("compare", "old.json", "new.json").stdout

    assert "No regression" in verdict(energy=record["energy_bound"])
    assert "10% worse" in verdict(energy=0.9 * record["energy"])
    assert "contradicts" in verdict(energy=1.1 * record["energy_bound"])
    assert "contradicts" in verdict(energy_bound=0.99 * record["energy"])
    assert "another problem" in verdict(settings=record["settings"] | {"maximize": not sense})
