import shutil

import pytest

from sketchycgal_cli.suite import shipping
from sketchycgal_cli.suite.config import read_suite
from sketchycgal_cli.suite.tasks import make_tasks
from tests.cli.processes import write_suite

MATRICES = "3\n0 1 2\n1 0 3\n2 3 0\n\n0 4 5\n4 0 6\n5 6 0\n"


@pytest.mark.slow
def test_a_further_input_is_keyed_and_travels_with_its_run(tmp_path):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "tiny.dat").write_text(MATRICES)
    settings = {"max_iters": 5, "polish": 100, "permutation_out": "best.sln"}
    suite = write_suite(inputs / "s.yaml", problem="qap", instances=["*.dat"], settings=settings)
    keys = set()
    for solution in ("3 56\n3 2 1\n", "3 64\n1 2 3\n"):
        (inputs / "tiny.sln").write_text(solution)
        plan = read_suite(str(suite), str(tmp_path))
        (task,) = make_tasks(plan.runs, str(tmp_path))
        keys.add(task.key)
    assert len(keys) == 2

    parcel = shipping.pack(task.run, plan.limits)
    shutil.rmtree(inputs)
    record = shipping.unpack(task.run, shipping.perform_parcel(parcel))
    assert (record["cost"], record["reference"]["cost"]) == (56, 64)
    assert record["input"]["path"] == str(inputs / "tiny.dat")
    assert record["input"]["solution"] == str(inputs / "tiny.sln")
    assert (tmp_path / "best.sln").read_text().split() == ["3", "56", "3", "2", "1"]
