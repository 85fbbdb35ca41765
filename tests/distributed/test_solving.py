"""Two and three ranks beside one process, closed forms and dense linear algebra."""

import json
import math

import numpy as np
import pytest

from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.solver.randomness import seed_of_rank
from tests.cli.processes import DATASETS, invoke, parse_lines, write_cycle
from tests.distributed.launching import finished, needs_mpi
from tests.formats.graphs import writers
from tests.graphs import cut_weight, dense_of, laplacian, random_weights

pytestmark = needs_mpi


def write_graphs(folder):
    lopsided = random_weights(200, 0.05, "signed", hub=True)
    lopsided[120:] = lopsided[:, 120:] = 0
    # One rank's weights are all 1, another's need double precision, and one has no edge at all.
    mixed = random_weights(260, 0.04)
    mixed[90:170, 90:170] = random_weights(80, 0.1, "real")
    mixed[:90, 90:] = mixed[90:, :90] = mixed[130:] = mixed[:, 130:] = 0
    matrices = {
        "lopsided": lopsided,
        "mixed": mixed,
        "dense": random_weights(130, 0.6, "real"),
        "stringy": random_weights(300, 0.008, "real"),
        "negative": -random_weights(130, 0.05),
    }
    for name, matrix in matrices.items():
        (folder / f"{name}.graph").write_bytes(writers.metis(matrix))
    made = [folder / f"{name}.graph" for name in matrices]
    return [write_cycle(folder / "cycle.txt", 201), DATASETS / "torus400.txt", *made]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "backend", "flags"),
    [
        (2, "compiled", ["--tol", "3e-2"]),
        (3, "compiled", ["--tol", "0.1", "--polish", "100", "--test-matrix", "structured"]),
        (2, "numpy", ["--tol", "0.1", "--polish", "30"]),
    ],
    indirect=["backend"],
)
def test_the_ranks_bound_and_cut_as_one_process_does(tmp_path, count, backend, flags):
    graphs, flags = write_graphs(tmp_path), [*flags, "--json"]
    files = {"cut-out": "cut", "save-solution": "npz", "history": "csv"}
    outputs = [f"--{flag}={tmp_path}/{{instance}}.{ending}" for flag, ending in files.items()]
    outputs.append(f"--out={tmp_path}/records.jsonl")
    code, output, errors = finished(count, "maxcut", *graphs, *flags, *outputs, "--distributed")
    assert code == 0, errors
    records = parse_lines(output)
    assert records == parse_lines((tmp_path / "records.jsonl").read_text())
    alone = parse_lines(invoke("maxcut", *graphs, *flags).stdout)
    tight = invoke(
        "maxcut", *graphs, "--method", "hybrid", "--tol", "1e-4", "--polish", 0, "--json"
    )

    for graph, record, single, truth in zip(
        graphs, records, alone, parse_lines(tight.stdout), strict=True
    ):
        for name in ("status", "n", "edges", "input", "warnings"):
            assert record[name] == single[name]
        assert record["environment"]["ranks"] == count
        assert record["iterations"] <= 2 * single["iterations"] + 10
        assert record["lower_bound"] <= truth["upper_bound"]
        assert record["upper_bound"] >= truth["lower_bound"]
        assert record["upper_bound"] == pytest.approx(single["upper_bound"], rel=0.1)
        assert record["cut"] >= 0.97 * single["cut"]

        weights, stem = dense_of(read_graph(graph).graph), tmp_path / graph.stem
        labels, sides = np.loadtxt(f"{stem}.cut", int).T
        assert labels.tolist() == list(range(1, len(weights) + 1))
        assert cut_weight(weights, sides) == pytest.approx(record["cut"])
        spins = 1 - 2 * sides
        assert (spins * (weights @ spins)).max() <= 1e-9
        history = np.genfromtxt(stem.with_suffix(".csv"), delimiter=",", names=True)
        assert np.count_nonzero(history["phase"] == 0) == record["iterations"]
        assert history["best"][-1] == pytest.approx(record["cut"])
        assert invoke("verify", graph, "--solution", f"{stem}.npz").exit_code == 0
        if record["certificate"]["method"] == "lanczos":
            dual = np.load(f"{stem}.npz")["dual"]
            lowest = np.linalg.eigvalsh(np.diag(dual) - laplacian(weights) / 4)[0]
            assert dual.sum() - len(dual) * min(lowest, 0) <= record["upper_bound"] * (1 + 1e-9)

    ring, stringy = records[0], records[-2]
    # The exact reductions leave little of these two, and must work across the ranks.
    assert (ring["cut"], stringy["cut"]) == (200, pytest.approx(alone[-2]["cut"], rel=0.003))
    assert ring["lower_bound"] <= 201 * math.cos(math.pi / 402) ** 2 <= ring["upper_bound"]
    assert ring["environment"]["crossing_share"] == pytest.approx(count / 201)
    assert sum(record["certificate"]["method"] == "lanczos" for record in records) >= 4


@pytest.mark.slow
def test_one_rank_is_the_single_process():
    flags = ["maxcut", DATASETS / "torus400.txt", "--json"]
    record, alone = json.loads(finished(1, *flags, "--distributed")[1]), invoke(*flags).stdout
    for name in ("cut", "upper_bound", "objective"):
        assert record[name] == json.loads(alone)[name]


@pytest.mark.slow
def test_each_rank_warns_without_the_flag():
    code, output, errors = finished(2, "maxcut", DATASETS / "torus400.txt", "--json")
    assert (code, len(parse_lines(output))) == (0, 2)
    assert "each MPI rank solves the whole problem; add --distributed" in errors


def test_the_ranks_draw_independent_starts_for_the_certificate():
    seeds = {seed_of_rank(seed, rank) for seed in range(50) for rank in range(50)}
    assert len(seeds) == 2500
