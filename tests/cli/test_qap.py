import shutil

import numpy as np
import pytest

from sketchycgal_cli import kernels
from sketchycgal_cli.report.readers import read_records
from tests.cli.processes import DATASETS, ROOT, invoke, parse_lines

QUICK = ("--max-iters", 20, "--polish", 2000)
RESULT = ("iterations", "matvecs", "objective", "lower_bound", "costs", "rounded_at", "permutation")
FIXTURES = ROOT / "tests/fixtures/v1/qap"


@pytest.fixture(autouse=True)
def workshop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATASETS / "workshop12.dat", "w.dat")


def solve(*arguments):
    result = invoke("qap", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    (record,) = parse_lines(result.stdout)
    return record


def test_the_record_has_a_permutation_from_one_with_its_cost(backend):
    record = solve("w.dat", *QUICK)
    flow, distance = np.loadtxt("w.dat", skiprows=1).reshape(2, 12, 12)
    places = np.array(record["permutation"]) - 1
    assert sorted(places) == list(range(12))
    assert record["cost"] == (flow * distance[np.ix_(places, places)]).sum()
    assert record["lower_bound"] <= record["upper_bound"] == record["cost"]
    assert record["cost"] == record["costs"]["polished"] <= record["costs"]["rounded"]
    assert record["settings"].items() >= {"R": 12, "max_iters": 20, "polish": 2000}.items()
    assert (record["problem"], record["n"], record["input"]["format"]) == ("qap", 12, "qaplib")
    assert set(record["reference"].values()) == {None}


def test_a_tour_lists_the_cities_in_order():
    record = solve(DATASETS / "towns15.tsp", *QUICK)
    points = np.loadtxt(DATASETS / "towns15.tsp", skiprows=6, max_rows=15)[:, 1:]
    visited = points[np.array(record["permutation"]) - 1]
    legs = np.linalg.norm(visited - np.roll(visited, 1, axis=0), axis=1)
    assert record["cost"] == np.floor(legs + 0.5).sum()


@pytest.mark.slow
def test_a_reference_gives_the_gap_and_steers_nothing():
    plain = solve("w.dat", *QUICK)
    given = solve("w.dat", *QUICK, "--optimum", 100)
    assert given["reference"]["gap"] == (plain["cost"] - 100) / 100
    assert given["reference"]["rounded_gap"] == (plain["costs"]["rounded"] - 100) / 100
    assert solve("w.dat", *QUICK, "--optimum", 0)["reference"]["gap"] is None
    for _ in range(2):
        written = solve("w.dat", *QUICK, "--permutation-out", "{instance}.sln")
        assert written["reference"]["source"] is None
    beside = solve("w.dat", *QUICK)
    assert beside["reference"].items() >= {"source": "solution", "gap": 0}.items()
    for record in (given, beside):
        assert [record[name] for name in RESULT] == [plain[name] for name in RESULT]


def test_a_bad_solution_fails_only_if_it_was_asked_for(tmp_path):
    (tmp_path / "w.sln").write_text("3 7\n1 2 3\n")
    assert "ignored w.sln, line 1" in solve("w.dat", *QUICK)["warnings"][0]
    result = invoke("qap", "w.dat", "--solution", "w.sln")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert invoke("qap", "w.dat", "--solution", "w.sln", "--optimum", 3).exit_code == 2


def test_a_published_optimum_goes_by_the_numbers_and_not_the_name(data, tmp_path):
    (tmp_path / "mine").write_text("\r\n".join((data / "qaplib/nug12.dat").read_text().split()))
    assert (
        solve("mine", *QUICK)["reference"].items() >= {"source": "published", "cost": 578}.items()
    )
    shutil.copy("w.dat", "nug12.dat")
    assert solve("nug12.dat", *QUICK)["reference"]["cost"] is None


def test_the_summary_of_the_example_config():
    arguments = ("w.dat", "--config", ROOT / "configs/qap.yaml", *QUICK, "--optimum", 100)
    record, summary = solve(*arguments), " ".join(invoke("qap", *arguments).stdout.split())
    assert f"narrow that permutation {' '.join(map(str, record['permutation']))}" in summary
    assert f"reference 100 (given), gap {record['cost'] - 100}%" in summary


@pytest.mark.slow
@pytest.mark.parametrize("stop", [16, 21])
def test_a_resumed_run_equals_an_unbroken_one(stop):
    common = ("w.dat", "--polish", 100, "--max-iters")
    whole = solve(*common, 70)
    solve(*common, stop, "--checkpoint", "state.npz")
    resumed = solve(*common, 70, "--checkpoint", "state.npz")
    assert resumed["resumed"]
    assert [resumed[name] for name in RESULT] == [whole[name] for name in RESULT]


def test_the_files_of_version_1_still_open(monkeypatch):
    monkeypatch.setenv(kernels.BACKEND_VARIABLE, "numpy")
    shutil.copytree(FIXTURES, "old")
    record = solve("old/four.dat", "--checkpoint", "old/four.npz", "--max-iters", 101)
    assert record["resumed"]
    assert record["iterations"] >= 100
    assert record["infeasibility"] < 0.1
    assert 0.8 * record["cost"] < record["lower_bound"] <= record["cost"]
    assert record["reference"].items() >= {"source": "solution", "gap": 0}.items()


@pytest.mark.slow
def test_a_suite_of_both_formats(tmp_path):
    shutil.copy(DATASETS / "towns15.tsp", "t.tsp")
    (tmp_path / "s.yaml").write_text(
        "problem: qap\ninstances: [w.dat, t.tsp]\nsettings: {max_iters: 20, polish: 2000}\n"
    )
    assert invoke("suite", "s.yaml", "--out", "out", "--jobs", 1).exit_code == 0
    records = {each["instance"]: each for each in read_records("out/results.csv")}
    assert records.keys() == {"w", "t"}
    assert records["w"]["permutation"] == solve("w.dat", *QUICK)["permutation"]
