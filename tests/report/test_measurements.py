import csv
import json
import math
import subprocess
import sys
import time
from decimal import Decimal
from hashlib import sha256
from importlib.metadata import version

import numpy as np
import pytest

from sketchycgal_cli.report import memory
from sketchycgal_cli.report.references import best_known, reference_values
from sketchycgal_cli.report.statistics import performance_profile, shifted_geometric_mean
from tests.report.records import make_record, sketchycgal


def mebibytes(count):
    return np.ones(count * 2**20, np.uint8)


def python(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


@pytest.mark.parametrize("can_reset", [True, False])
def test_the_peak_is_this_instances_alone(monkeypatch, can_reset):
    if not can_reset:
        monkeypatch.setattr(memory, "_reset_high_water_mark", lambda: False)
    mebibytes(200)
    meter = memory.PeakMemory()
    assert meter.peak_mb() - meter.baseline_mb < 20
    held = mebibytes(60)
    deadline = time.monotonic() + 30
    while meter._stale_mark and meter._sampled / 2**20 < meter.baseline_mb + 55:
        assert time.monotonic() < deadline
        time.sleep(0.005)
    del held
    assert 50 < meter.peak_mb() - meter.baseline_mb < 90


def test_the_peak_of_a_parent_does_not_carry_over():
    held = mebibytes(200)
    code = "from sketchycgal_cli.report.memory import PeakMemory; print(PeakMemory().peak_mb())"
    assert 1 < float(python(code)[0]) < held.nbytes / 2**20 / 2


def test_versions_are_found_without_importing_the_libraries():
    assert python(
        "import sys; from sketchycgal_cli.report.environment import describe\n"
        "found = describe(1); print(found['numpy'], found['scipy'], 'scipy' in sys.modules)"
    ) == [version("numpy"), version("scipy"), "False"]


def test_shifted_geometric_mean():
    assert shifted_geometric_mean([1, 7], shift=1) == pytest.approx(3)
    assert shifted_geometric_mean([2, 8], shift=0) == pytest.approx(4)


def test_a_profile_counts_failures_against_a_solver():
    costs = {"a": {1: 1, 2: 6, 3: 5, 4: math.inf}, "b": {1: 2, 2: 2, 3: math.inf}}
    assert performance_profile(costs) == {"a": [(1, 0.5), (3, 0.75)], "b": [(1, 0.25), (2, 0.5)]}


def test_a_name_and_counts_bring_no_reference():
    assert reference_values(make_record("G1")) == {}
    assert reference_values(make_record("G1", graph_sha256=None, input={"sha256": None})) == {}
    assert reference_values(make_record("nug12", problem="qap", n=12)) == {}


def test_a_graph_is_known_by_its_edges_under_any_name(data, tmp_path):
    def known(name, lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        flags = ("--max-iters", 1, "--polish", 0, "--json")
        record = json.loads(sketchycgal("maxcut", tmp_path / name, *flags).stdout.splitlines()[-1])
        assert (record["n"], record["edges"], record["total_weight"]) == (2000, 19990, 19990)
        return reference_values(record)

    header, *edges = (data / "gset/G23.txt").read_text().splitlines()
    assert known("mine.txt", [header, *edges[::-1]]) == {"sdp_value": 14142.109, "best_cut": 13344}
    assert known("G23.txt", (data / "gset/G24.txt").read_text().splitlines())["best_cut"] == 13337
    assert known("G23.txt", [header, "1 2 1", *edges[1:]]) == {}


def test_a_record_with_no_hash_of_its_graph_is_known_by_that_of_its_file(data):
    source = {"sha256": sha256((data / "gset/G63.txt").read_bytes()).hexdigest()}
    assert reference_values(make_record("x", input=source))["best_cut"] == 27052


def test_other_instances_are_known_by_their_hash(data):

    source = {"sha256": sha256((data / "sdplib/theta1.dat-s").read_bytes()).hexdigest()}
    assert reference_values(make_record("x", problem="sdp", input=source)) == {"optimum": 23}


@pytest.mark.parametrize("folder", ["", "exact", "qubo"])
def test_the_shipped_values_are_the_published_ones(data, folder):
    with (data / folder / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row.get("best") or row.get("best_cut")]
    rows = [row for row in rows if folder or row["file"].startswith(("gset/", "biqmac/"))]
    for row in rows:
        form = row.get("format") or ("opb" if row["file"].endswith(".opb") else "biqmac")
        digest = sha256((data / folder / row["file"]).read_bytes()).hexdigest()
        record = make_record(
            settings={"maximize": row.get("sense") == "maximize"},
            problem=row.get("command", folder or "maxcut"),
            input={"sha256": digest, "format": form},
        )
        assert best_known(record) == Decimal(row.get("best") or row["best_cut"]), row
        if record["problem"] == "qubo":
            assert best_known(record | {"input": {"sha256": digest, "format": "coo"}}) is None
            record["settings"]["maximize"] ^= True
            assert best_known(record) is None
    assert len(rows) > 10
