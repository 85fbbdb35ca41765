"""Each way to forge the proof that a cut is optimal must fail."""

import json
import zipfile

import numpy as np
import pytest

from tests.cli.test_verify import ROOT, altered
from tests.report.records import sketchycgal

FIXTURES = ROOT / "tests" / "fixtures" / "v2"
# Three triangles in a row, whose best cut weighs 36, and whose relaxation gives 40.5.
GRAPH, SOLUTION = FIXTURES / "triangles.txt", FIXTURES / "triangles-solution.npz"


def verify(graph, solution):
    result = sketchycgal("verify", graph, "--solution", solution, "--json")
    return result.exit_code, json.loads(result.stdout)


def test_a_version_2_solution_verifies():
    code, verdict = verify(GRAPH, SOLUTION)
    assert (code, verdict["cut_bound"], verdict["optimal"]) == (0, 36, True)
    assert "the cut is optimal" in sketchycgal("verify", GRAPH, "--solution", SOLUTION).stdout


@pytest.mark.parametrize(
    ("name", "forge", "message"),
    [
        ("cycle_multipliers", lambda old: old * [1, -1, 1], "cycle 2 has a negative multiplier"),
        ("cycle_multipliers", lambda old: old / 9, "but its evidence proves"),
        ("cycle_multipliers", lambda old: old * 1e30, "but its evidence proves"),
        ("cycle_multipliers", lambda old: old * np.nan, "not finite"),
        ("cycle_multipliers", lambda old: old[:2], "wrong length: cycle_starts"),
        ("cycle_odd", lambda old: np.append(old[:-1], 0), "cycle 3 has a subset of even size"),
        ("cycle_odd", lambda old: old * 3, "other than 0 and 1"),
        ("cycle_vertices", lambda old: np.append(old[1], old[1:]), "from a vertex to itself"),
        ("cycle_vertices", lambda old: (old + 1) % 7, "but its evidence proves"),
        ("cycle_vertices", lambda old: old - 1, "other than whole numbers from 0 to 6"),
        ("cycle_vertices", lambda old: old / 2, "other than whole numbers"),
        ("cycle_starts", lambda old: old[[0, 2, 1, 3]], "does not rise"),
        ("cycle_starts", lambda old: old - [0, 0, 0, 1], "does not rise"),
        ("cycle_dual", lambda old: np.ones(3), "wrong length: cycle_dual"),
        ("cycle_bound", lambda old: 35.9, "answer at hand reaches 36"),
        ("cut_bound", lambda old: 35.0, "answer at hand reaches 36"),
        ("cut_bound", lambda old: None, "lacks the array cut_bound"),
    ],
)
def test_a_forgery_fails(tmp_path, name, forge, message):
    with np.load(SOLUTION) as arrays:
        forged = altered(SOLUTION, tmp_path / "forged.npz", **{name: forge(arrays[name])})
    result = sketchycgal("verify", GRAPH, "--solution", forged)
    assert (result.exit_code, message in result.output) == (1, True), result.output


@pytest.mark.parametrize("version", [1, -3.5])
def test_an_older_version_hides_no_claim(tmp_path, version):
    forged = altered(SOLUTION, tmp_path / "forged.npz", version=version, cut_bound=1.0)
    assert verify(GRAPH, forged)[0] == 1


def test_a_tiny_file_cannot_ask_for_endless_work(tmp_path):
    with zipfile.ZipFile(tmp_path / "text.npz", "w") as file, file.open("format.npy", "w") as array:
        header = {"descr": "|V0", "fortran_order": False, "shape": (6,) * 20}
        np.lib.format.write_array_header_1_0(array, header)
    with zipfile.ZipFile(tmp_path / "packed.npz", "w", zipfile.ZIP_BZIP2) as file:
        file.writestr("factor.npy", bytes(1000))
    for name, message in (("text.npz", "not a solution"), ("packed.npz", "compressed in a way")):
        assert message in sketchycgal("verify", GRAPH, "--solution", tmp_path / name).stderr


@pytest.mark.slow
def test_a_proof_by_eigenvalue_is_checked_too(tmp_path):
    pairs = [(i, j) for i in range(1, 13) for j in range(1, i) if (i * j + i + j) % 5]
    graph, saved = tmp_path / "dense.txt", tmp_path / "saved.npz"
    lines = "".join(f"{i} {j} {1 + (i + 2 * j) % 7 / 7}\n" for i, j in pairs)
    graph.write_text(f"12 {len(pairs)}\n{lines}")
    flags = "--tighten", "--save-solution", saved, "--json"
    record = json.loads(sketchycgal("maxcut", graph, *flags).stdout)
    code, verdict = verify(graph, saved)
    assert (code, verdict["cut_bound_proved"]) == (0, True)
    assert verdict["cut_bound"] < record["upper_bound"] - 0.05
    with np.load(saved) as arrays:
        tilted = arrays["cycle_dual"] + np.linspace(-1, 1, 12)
    for changes in ({"cycle_dual": tilted}, {"cycle_dual": np.zeros(0)}, {"cycle_bound": None}):
        assert verify(graph, altered(saved, tmp_path / "forged.npz", **changes))[0] == 1
