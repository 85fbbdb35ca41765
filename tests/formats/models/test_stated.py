"""The formats that say themselves what their terms mean: QPLIB, OPB, dimod's and OR-Library's."""

import csv
import json

import numpy as np
import pytest

from sketchycgal_cli import InputError, qubo
from sketchycgal_cli.formats.qubo import count_instances
from tests.formats.models.writers import dimod_json, qplib, require_energies

QPLIB = qplib(np.array([[1.0, 2], [0, -3]]), 7.25).decode()
TWO_INSTANCES = "2\n2 2\n1 1 -1\n1 2 3\n3 1\n2 3 -4\n"


@pytest.mark.parametrize(
    ("content", "name", "line", "cause"),
    [
        (QPLIB.replace("QBN", "QBL").replace("variables", "\n3"), "a", 5, "has 3 constraints"),
        (QPLIB.replace("QBN", "QCB"), "a", 2, "only B is for binary"),
        (QPLIB.replace("\n2 1 ", "\n3 1 "), "a", 6, "variable 3 is out of range"),
        (QPLIB.partition("5 !")[0], "a", None, "cut off"),
        ("1 2 3\n", "a.qplib", None, "expected QPLIB's lines"),
        ("min: +1 x1 ;\n+1 x1 +1 x2 >= 1 ;\n", "a", 2, "has a constraint"),
        ("* #variable= 1 #constraint= 2\nmin: +1 x1 ;\n", "a", None, "announces 2 constraints"),
        ("min: +1 x1\n+2 x1 x2 ~x3 ;\n", "a", 2, "degree 3"),
        ("min: +1 x1 +2 x", "a", None, "cut off"),
        ("min: +1 x1 +2 x1^2 ;\n", "a", 1, "expected an OPB term"),
        ("max: 3 x + 2 y;\n", "a.lp", None, "lp_solve's LP"),
        ("Maximize\n obj: x + [ 2 x * y ] / 2\nBinary\n x y\nEnd\n", "a", None, "CPLEX's LP"),
        (TWO_INSTANCES.replace("2\n", "3\n", 1), "a", 1, "promises 3 instances"),
        (TWO_INSTANCES.replace("2\n", "1\n", 1), "a", 5, "more instances"),
        (TWO_INSTANCES.replace("3 1\n", "3 2\n"), "a", 5, "promises 2 terms"),
        (f"# offset: 1\n{TWO_INSTANCES}", "a", 1, "could be any instance's"),
        ("2 3 1\n5 1 2\n7 2 3\n", "a.hgr", None, "hMETIS"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(read, content, name, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(content, name=name, instance=1)
    assert refusal.value.line == line
    assert "maxcut" not in str(refusal.value)


def test_qplib_states_its_sense_and_needs_no_quadratic_part(read):
    file = read("a\nLBB\nMaximize\n2\n-1\n1\n2 4\n0.5\ninf\n")
    assert (file.maximize, file.warnings) == (True, ())
    require_energies(file, lambda x: -x[0] + 4 * x[1] + 0.5)


def test_opb_multiplies_out_its_negations(read):
    file = read("* #variable= 4 #constraint= 0\nmin: 3 ~x1 ~x3 -2 x2 x2\n +5 x3 ~x3 +7 ;\n")
    assert list(file.labels) == ["x1", "x2", "x3", "x4"]
    require_energies(file, lambda x: 3 * (1 - x[0]) * (1 - x[2]) - 2 * x[1] + 7)


def test_a_format_that_contradicts_the_file_is_refused(read):
    with pytest.raises(InputError, match="QPLIB file, so it does not go with --format ising"):
        read(QPLIB, "ising")


def test_dimod_keeps_its_spins_labels_and_energies(read):
    dimod = pytest.importorskip("dimod")
    model = dimod.BQM({"a": 1, (0, 1): -2, 7: 0}, {("a", (0, 1)): 0.5}, -3, "SPIN")
    file = read(json.dumps(model.to_serializable(), sort_keys=True))
    assert set(file.labels) == set(model.variables)
    require_energies(file, lambda s: model.energy(dict(zip(file.labels, s, strict=True))), (-1, 1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"type": "ConstrainedQuadraticModel"}, "not a BinaryQuadraticModel"),
        ({"version": {"bqm_schema": "1.0.0"}}, "schema"),
        ({"variable_type": "INTEGER"}, "not BINARY or SPIN"),
        ({"variable_labels": [0, 0]}, "are the same"),
        ({"linear_biases": [1]}, "list of 2 numbers"),
        ({"quadratic_head": [-1]}, "two of its variables"),
        ({"offset": None}, "'offset'"),
        ({"version": 3}, "damaged"),
    ],
)
def test_a_damaged_dimod_model(read, change, cause):
    with pytest.raises(InputError, match=cause):
        read(json.dumps(json.loads(dimod_json(np.ones((2, 2)), 0)) | change))


def test_each_or_library_instance_is_a_symmetric_matrix(read, tmp_path):
    require_energies(read(TWO_INSTANCES, instance=1), lambda x: -x[0] + 6 * x[0] * x[1])
    require_energies(read(TWO_INSTANCES, instance=2), lambda x: -8 * x[1] * x[2])
    assert count_instances(str(tmp_path / "a")) == 2
    assert not read(TWO_INSTANCES, "biqmac", instance=2).maximize


def test_a_public_opb_file_reaches_its_published_optimum(data):
    with open(data / "exact/reference.csv", encoding="utf-8") as table:
        best = {row["file"]: float(row["best"]) for row in csv.DictReader(table)}
    result = qubo(data / "exact/QPLIB_3852.opb")
    assert result.energy_bound <= result.energy == best["QPLIB_3852.opb"]
