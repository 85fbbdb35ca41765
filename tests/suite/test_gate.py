"""The shipped regression gate covers everything, and notices a solver that is made worse."""

import dataclasses
import itertools
from pathlib import Path

import pytest

from sketchycgal_cli import kernels
from sketchycgal_cli.problems.maxcut.tightening import solve as tightening
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.runs.pipeline import perform
from sketchycgal_cli.runs.registry import problem_names
from sketchycgal_cli.solver.lanczos import Lanczos
from sketchycgal_cli.suite.comparison import compare
from sketchycgal_cli.suite.config import read_suite
from sketchycgal_cli.suite.thresholds import Thresholds
from tests.cli.processes import ROOT


@pytest.fixture(scope="module")
def runs():
    return read_suite(str(ROOT / "configs/regression.yaml"), "out").runs


@pytest.fixture(scope="module")
def baseline():
    return read_records(ROOT / "configs/regression-baseline.csv")


@pytest.fixture
def worse(runs, baseline):
    """Run one case of the gate on all its seeds, and return the measures that got worse."""

    def worse(instance, method, tol, tighten=False, **changes):
        def chosen(name, values):
            case = (name, values["method"], values["tol"], values["preset"])
            return case == (instance, method, tol, None) and bool(values.get("tighten")) == tighten

        before = [each for each in baseline if chosen(each["instance"], each["settings"])]
        after = [
            perform(dataclasses.replace(run, values=run.values | changes))
            for run in runs
            if chosen(run.instance, run.values)
        ]
        cases = compare(before, after, Thresholds(medians=True))
        assert cases
        return {each.measure for case in cases for each in case.regressions}

    return worse


def test_every_problem_and_method_is_in_it(runs):
    assert {run.problem_name for run in runs} == set(problem_names())
    assert {run.values["method"] for run in runs} == {"sketchycgal", "hybrid", "cgal", "thincgal"}
    assert {run.values["preset"] for run in runs} == {None, "paper"}


def test_the_baseline_has_every_run(runs, baseline):
    recorded = [(each["problem"], each["instance"], each["settings"]["seed"]) for each in baseline]
    assert recorded == [(run.problem_name, run.instance, run.values["seed"]) for run in runs]
    assert {each["status"] for each in baseline} == {"converged", "iteration_limit"}


def test_the_baseline_names_no_machines_folder(baseline):
    for record in baseline:
        assert not Path(record["input"]["path"]).is_absolute()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "tol"), [("geometric800", 0.1), ("workshop12", 0.05), ("patterns200", 1e-3)]
)
def test_twice_the_lanczos_steps_fail(worse, monkeypatch, instance, tol):
    assert worse(instance, "sketchycgal", tol) == set()
    lowest_pair = Lanczos.lowest_pair

    def doubled(self, operator, start, steps, *rest):
        return lowest_pair(self, operator, start, 2 * steps, *rest)

    monkeypatch.setattr(Lanczos, "lowest_pair", doubled)
    assert "matvecs" in worse(instance, "sketchycgal", tol)


@pytest.mark.slow
@pytest.mark.parametrize(("instance", "tol"), [("torus400", 1e-4), ("torus10000", 1e-2)])
def test_twice_the_hybrid_iterations_fail(worse, monkeypatch, instance, tol):
    """Half of the sweeps do nothing, which in these cases doubles the iterations."""
    assert worse(instance, "hybrid", tol) == set()
    kernel, turns = kernels.load("refinement"), itertools.cycle([True, True, False, False])
    sweep = kernel.sweep

    def half_idle(rows, factor, momenta, *rest):
        sweep(rows, factor, momenta[[next(turns) for _ in momenta]], *rest)

    monkeypatch.setattr(kernel, "sweep", half_idle)
    assert "iterations" in worse(instance, "hybrid", tol)


@pytest.mark.slow
@pytest.mark.parametrize("instance", ["random500", "powerlaw1000"])
def test_a_polish_of_16_sweeps_fails(worse, instance):
    assert worse(instance, "sketchycgal", 0.1) == set()
    assert worse(instance, "sketchycgal", 0.1, polish=16) == {"cut"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "lost"),
    [
        (("torus400", "sketchycgal", 0.1), {"cut_bound"}),
        (("road2000", "sketchycgal", 0.1), {"cut_bound", "optimal"}),
        (("random60", "hybrid", 1e-3), {"energy_bound", "optimal"}),
    ],
)
def test_a_tightening_that_gains_nothing_fails(worse, monkeypatch, case, lost):
    assert worse(*case, tighten=True) == set()
    monkeypatch.setattr(tightening, "_solve_programs", lambda *arguments: None)
    assert lost <= worse(*case, tighten=True)
