"""Whole runs on the public benchmarks, against their published values."""

import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner

from sketchycgal_cli.cli import main


def run(*words):
    outcome = CliRunner().invoke(main, ["maxcut", *map(str, words), "--json", "--quiet"])
    assert outcome.exit_code == 0, outcome.output
    return [json.loads(line) for line in outcome.stdout.splitlines()]


@pytest.fixture(scope="module")
def references(data):
    with (data / "reference.csv").open(newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def assert_encloses(record, row):
    value = float(row["sdp_value"])
    assert record["status"] == "converged", row["file"]
    assert record["lower_bound"] <= value * (1 + 3e-5), row["file"]
    assert value * (1 - 1e-6) <= record["upper_bound"] <= 1.15 * value, row["file"]


@pytest.mark.slow
def test_gset_converges_and_its_cuts_add_up(data, references, tmp_path):
    rows = [row for name, row in references.items() if name.startswith("gset/")]
    options = ("--polish", 50, "--max-iters", 1500, "--cut-out", tmp_path / "{instance}.cut")
    records = run(*(data / row["file"] for row in rows), *options)
    assert len(records) == 71
    for record, row in zip(records, rows, strict=True):
        assert_encloses(record, row)
        tails, heads, weights = np.loadtxt(data / row["file"], int, skiprows=1).T
        labels, sides = np.loadtxt(tmp_path / f"{record['instance']}.cut", int).T
        np.testing.assert_array_equal(labels, np.arange(record["n"]) + 1)
        assert record["cut"] == weights[sides[tails - 1] != sides[heads - 1]].sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("dimacs10/memplus.graph", ()),
        ("dimacs10/polblogs.graph", ()),
        ("other/wiki-Vote.txt", ("--symmetrize", "max")),
        ("gset/G32.txt", ("--tol", 1e-2)),
        ("gset/G57.txt", ("--tol", 1e-2)),
        ("gset/G1.txt", ("--method", "hybrid", "--tol", 1e-6)),
        ("dimacs10/fe_sphere.graph", ("--method", "hybrid", "--tol", 1e-4)),
        ("dimacs10/astro-ph.graph", ("--method", "hybrid", "--tol", 1e-4, "--max-rank", 48)),
        ("mtx/LFAT5.mtx", ("--method", "hybrid", "--tol", 1e-4)),
    ],
)
def test_hard_graphs_converge(data, references, name, options):
    [record] = run(data / name, "--polish", 0, "--max-iters", 2000, *options)
    assert_encloses(record, references[name])


@pytest.mark.slow
def test_the_default_cut_reaches_the_biq_mac_optima(data, references):
    rows = [row for name, row in references.items() if name.startswith("biqmac/")]
    for record, row in zip(run(*(data / row["file"] for row in rows)), rows, strict=True):
        assert record["cut"] == float(row["best_cut"]), row["file"]


@pytest.mark.slow
def test_the_default_cut_reaches_the_optima_of_chains_with_uneven_weights(data):
    with (data / "exact/reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("ising")]
    records = run(*(data / "exact" / row["file"] for row in rows))
    assert len(rows) == 10
    assert [record["cut"] for record in records] == [float(row["best"]) for row in rows]


@pytest.mark.slow
def test_the_tightened_factor_rounds_to_the_optimum_without_a_search(data):
    [record] = run(data / "biqmac/ising2.5-100_5555", "--polish", 0, "--tighten")
    assert record["cuts"]["hyperplane"] < record["cut"] == record["cut_bound"] == 2460049


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [("gset/G1.txt", "mtx/G1.mtx"), ("dimacs10/delaunay_n10.graph", "mtx/delaunay_n10.mtx")],
)
def test_the_format_changes_no_number(data, names):
    first, second = run(*(data / name for name in names))
    for field in ("iterations", "objective", "lower_bound", "upper_bound", "cuts"):
        assert first[field] == second[field]


@pytest.mark.slow
def test_a_tight_tolerance_gets_one_hint(data):
    [record] = run(data / "gset/G11.txt", "--tol", 1e-4, "--max-iters", 300, "--polish", 0)
    assert ["--method hybrid" in warning for warning in record["warnings"]] == [True]
    assert run(data / "gset/G11.txt", "--tol", 1e-2, "--polish", 0)[0]["warnings"] == []
