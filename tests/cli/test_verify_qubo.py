"""Saved proofs of QUBO and Ising models, and a user's own answer beside any proof."""

import json
from pathlib import Path

import pytest

from tests.cli.test_verify import PENTAGON, SOLUTION, altered
from tests.models import best_energy, random_terms
from tests.report.records import sketchycgal

TRIANGLE = "# vartype=SPIN\n0 1 1.5\n1 2 1.5\n0 2 1.5\n0 0 0.2\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"model.ising": TRIANGLE, "c5.txt": PENTAGON, "poor": "1 1 1", "best": "-1 1 1"}
    for name, text in files.items():
        Path(name).write_text(text)


def record(*arguments):
    result = sketchycgal(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture
def proof():
    record("qubo", "model.ising", "--tighten", "--save-solution", "proof.npz")
    return "proof.npz"


@pytest.mark.slow
@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("options", ["", "--tighten", "--maximize --tighten", "--max-iters 1"])
def test_what_the_solver_saves_is_proved(vartype, options):
    terms = random_terms(9, seed=len(options))
    lines = "".join(f"{i} {j} {c / 100}\n" for i, j, c in terms)
    Path("m.coo").write_text(f"# vartype={vartype}\n# offset: 7.5\n{lines}")
    outputs = "--save-solution", "m.npz", "--sample-out", "sample"
    solved = record("qubo", "m.coo", *options.split(), *outputs)
    verdict = record("verify", "m.coo", "--solution", "m.npz")
    best = 7.5 + best_energy(9, terms, vartype == "SPIN", "--maximize" in options) / 100
    assert verdict["energy"] == solved["energy"] == pytest.approx(best)
    assert record("verify", "m.coo", "--sample", "sample")["energy"] == solved["energy"]
    assert (verdict["valid"], verdict["energy_bound_proved"]) == (True, True)
    assert verdict["optimal"] >= solved["optimal"] >= ("--tighten" in options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"energy": -1.8}, "the energy is claimed to be -1.8, but it is -1.7"),
        ({"energy_bound": -1.6}, "the energy bound is claimed to be -1.6"),
        ({"lower_bound": -1.8}, "the lower bound is claimed to be -1.8"),
        ({"cycle_multipliers": None}, "lacks the array cycle_multipliers"),
        ({"sample": [0, 1, 1]}, "other than -1 and 1"),
        ({"sample": [1, 1]}, "wrong length"),
        ({"instance": 0.5}, "instance must be a whole number"),
        ({"version": 3}, "upgrade sketchycgal"),
    ],
)
def test_a_bad_solution_says_what_is_wrong(proof, changes, message):
    result = sketchycgal("verify", "model.ising", "--solution", altered(proof, "x.npz", **changes))
    assert (result.exit_code, message in result.output) == (1, True), result.output


@pytest.mark.parametrize(("old", "new"), [("0.2", "0.21"), ("SPIN", "SPIN\n# offset: 1")])
def test_another_model_is_refused(proof, old, new):
    Path("model.ising").write_text(TRIANGLE.replace(old, new))
    assert "wrong model" in sketchycgal("verify", "model.ising", "--solution", proof).output


def test_a_users_sample_is_set_against_the_proved_bound(proof):
    arguments = "verify", "model.ising", "--solution", proof, "--sample"
    poor, best = record(*arguments, "poor"), record(*arguments, "best")
    assert (poor["energy"], poor["saved_energy"], poor["optimal"]) == (4.7, -1.7, False)
    assert poor["optimality_gap"] == pytest.approx(6.4 / 4.7)
    assert (best["energy"], best["optimal"], best["optimality_gap"]) == (-1.7, True, 0)
    assert "your sample is optimal" in sketchycgal(*arguments, "best").stdout
    assert "your energy: 4.7, at worst 137%" in sketchycgal(*arguments, "poor").stdout


def test_a_users_cut_is_set_against_the_proved_bound():
    Path("cut").write_text("1 0 0 0 0")
    verdict = record("verify", "c5.txt", "--solution", SOLUTION, "--cut", "cut")
    assert (verdict["cut"], verdict["saved_cut"], verdict["optimal"]) == (2, 4, False)
    assert verdict["optimality_gap"] == 1


def test_a_users_bisection_must_be_balanced():
    assert record("bisection", "c5.txt", "--save-solution", "b.npz")["optimal"]
    arguments = "verify", "c5.txt", "--solution", "b.npz", "--cut", "cut"
    for sides, cut in ("1 1 0 0 0", 2), ("1 0 1 0 0", 4):
        Path("cut").write_text(sides)
        assert (record(*arguments)["cut"], record(*arguments)["optimal"]) == (cut, cut == 2)
    Path("cut").write_text("0 0 0 0 0")
    assert "cut: this is no bisection" in sketchycgal(*arguments).output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model.ising --cut best", "give its --sample"),
        ("model.ising --solution proof.npz --cut best", "give --sample"),
        (f"c5.txt --solution {SOLUTION} --sample best", "give --cut"),
    ],
)
def test_a_sample_is_never_weighed_as_a_cut(proof, arguments, message):
    result = sketchycgal("verify", *arguments.split())
    assert (result.exit_code, message in result.output) == (2, True)


@pytest.mark.parametrize("command", ["verify model.ising --sample", "qubo model.ising --start"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1 1 1", "bad: wrong length: the sample has 4 variables, and the model has 3"),
        ("0 1\n1 1\nz 1\n", "bad, line 3: variable z is not in the model"),
        ("0 1\n1 1\n1 1\n", "bad, line 3: variable 1 is listed twice"),
        ("1 0 1", "bad, line 1: a spin is -1 or +1"),
    ],
)
def test_a_bad_sample_is_named(command, text, message):
    Path("bad").write_text(text)
    result = sketchycgal(*command.split(), "bad")
    assert (result.exit_code, message in result.output) == (1, True), result.output


def test_a_run_starts_from_a_file():
    Path("cut").write_text("1 0 0 0 0")
    assert record("maxcut", "c5.txt", "--start", "cut")["cuts"]["start"] == 2
    crude = "--polish", 0, "--max-iters", 1
    assert record("qubo", "model.ising", "--start", "best", *crude)["energy"] == -1.7


@pytest.mark.parametrize(
    "linear", ["0 0 -999999999994.9999\n", "0 0 -1e12\n0 0 5.0001\n"], ids=["merged", "apart"]
)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"energy": 4.9}, "the energy is claimed to be 4.9"),
        ({"energy_bound": 7.5}, "the energy bound is claimed to be 7.5"),
        ({"lower_bound": 7.5}, "the lower bound is claimed to be 7.5"),
    ],
)
def test_a_large_penalty_excuses_no_false_claim(linear, changes, message):
    rest = "1 1 -999999999992.5\n0 1 2e12\n"
    Path("p.coo").write_text(f"# vartype=BINARY\n# offset: 1e12\n{linear}{rest}")
    record("qubo", "p.coo", "--save-solution", "p.npz")
    assert "p: verified" in sketchycgal("verify", "p.coo", "--solution", "p.npz").stdout
    second_best = {"sample": [0, 1], "energy": 7.5} if "energy" not in changes else {}
    forged = altered("p.npz", "x.npz", **second_best, **changes)
    result = sketchycgal("verify", "p.coo", "--solution", forged)
    assert (result.exit_code, message in result.output) == (1, True), result.output


def test_a_solution_of_an_instance_that_the_file_lacks_is_refused(proof):
    result = sketchycgal("verify", "model.ising", "--solution", altered(proof, "x.npz", instance=2))
    assert (result.exit_code, "wrong model" in result.output) == (1, True), result.output


def test_a_model_of_zeros_is_proved():
    Path("z.coo").write_text("# vartype=SPIN\n0 1 0\n")
    record("qubo", "z.coo", "--save-solution", "z.npz")
    assert record("verify", "z.coo", "--solution", "z.npz")["optimal"]
