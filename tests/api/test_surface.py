"""What is public must stay so in every later release."""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import sketchycgal_cli as sketchycgal
from sketchycgal_cli.runs.registry import find_problem, problem_names

ROOT = Path(__file__).parents[2]
FUNCTIONS = "bisection check_primitives maxcut phase_retrieval ptychography qap qubo solve theta"
PROBLEMS = "Ball BoundedTrace Box Equality Fantope FixedTrace MatrixProblem Problem Product"
RESULTS = (
    "BisectionResult Certificate MaxCutResult PhaseResult Progress QapResult QuboResult Result "
    "Status ThetaResult"
)
ERRORS = "InputError OperatorError SettingsError SketchyCGALError TooLargeError"
COMMON = "sketch_rank tolerance method preset max_iterations time_limit seed test_matrix callback"
KEYWORDS = {
    "maxcut": f"graph {COMMON} threads max_rank polish_sweeps tighten exact gap max_nodes "
    "dimacs_errors format "
    "symmetrize start",
    "qubo": f"model {COMMON} threads max_rank polish_sweeps tighten exact gap max_nodes "
    "format instance maximize start",
    "theta": f"graph {COMMON} threads max_rank format symmetrize complement",
    "bisection": f"graph {COMMON} threads max_rank format symmetrize",
    "solve": f"problem start {COMMON} threads max_rank trace_bound dual_bound dimacs_errors",
    "check_primitives": "problem seed",
    "Problem": "size cost adjoint measure constraint domain maximize dtype operator_norm",
    "MatrixProblem": "cost matrices constraint domain maximize",
    "Equality": "target",
    "Box": "lower upper",
    "Ball": "centre radius norm",
    "Product": "sets",
    **dict.fromkeys(("FixedTrace", "BoundedTrace", "Fantope"), "trace"),
}
FIELDS = {
    "Result": "status iterations matvecs objective infeasibility lower_bound upper_bound gap "
    "certificate U eigenvalues rank_errors dual dimacs_errors warnings",
    "MaxCutResult": "optimality_gap search cut cut_bound optimal cycle_proof sides labels cuts",
    "QuboResult": "energy energy_bound optimal sample labels",
    "ThetaResult": "stable_set_size optimal members labels",
    "BisectionResult": "cut cut_bound optimal optimality_gap sides labels",
    "Certificate": "method failure_probability assumed_trace conditional_bound",
    "Progress": "iteration matvecs seconds objective infeasibility gap certified",
}


def test_the_public_names():
    assert sketchycgal.__all__ == sorted(f"{FUNCTIONS} {PROBLEMS} {RESULTS} {ERRORS}".split())
    assert set(sketchycgal.__all__) <= set(dir(sketchycgal))
    for name in sketchycgal.__all__:
        assert getattr(sketchycgal, name).__name__ == name
    with pytest.raises(AttributeError, match="nothing"):
        _ = sketchycgal.nothing


@pytest.mark.parametrize("name", KEYWORDS)
def test_the_keywords(name):
    parameters = inspect.signature(getattr(sketchycgal, name)).parameters
    assert set(parameters) == set(KEYWORDS[name].split())


@pytest.mark.parametrize("name", problem_names())
def test_each_setting_is_a_typed_keyword_with_its_default(name):
    function = getattr(sketchycgal, "solve" if name == "sdp" else name.replace("-", "_"))
    parameters = inspect.signature(function).parameters
    for setting in fields(find_problem(name).settings):
        parameter = parameters[setting.name]
        assert (parameter.kind, parameter.default) == (parameter.KEYWORD_ONLY, setting.default)
        assert parameter.annotation in (setting.type, setting.type | None)


@pytest.mark.parametrize("name", FIELDS)
def test_the_fields_of_results(name):
    assert {each.name for each in fields(getattr(sketchycgal, name))} >= set(FIELDS[name].split())


def test_type_checkers_see_the_same_names():
    tree = ast.parse(Path(sketchycgal.__file__).read_text())
    (checking,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {alias.asname: node.module for node in checking.body for alias in node.names}
    assert seen == {name: f"sketchycgal_cli.{at}" for name, at in sketchycgal._EXPORTS.items()}


def test_no_submodule_hides_a_public_name():
    submodules = {module.name for module in pkgutil.iter_modules(sketchycgal.__path__)}
    assert not submodules & set(sketchycgal.__all__)


def test_importing_the_package_loads_no_numpy():
    code = "import sys, sketchycgal_cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_manual_names_everything_public():
    manual = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in sketchycgal.__all__ if f"`{name}" not in manual] == []


def test_the_manual_solves_a_problem_in_under_25_lines():
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)[1]
    assert code.count("\n") < 25
    names = {}
    exec(code, names)
    result, truth = names["result"], names["truth"]
    assert result.status == "converged"
    assert abs(result.U[:, 0].conj() @ truth) ** 2 > 0.95 * len(truth)
