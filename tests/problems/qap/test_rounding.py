import numpy as np
import pytest

import sketchycgal_cli
from benchmarks.qap import published_cases
from tests.cli.processes import DATASETS, invoke


@pytest.mark.slow
def test_the_draws_better_the_papers_rounding_of_the_same_iterates(data, monkeypatch):
    cases = [
        case for case in published_cases(data) if case.path.stem in ("chr15a", "chr18a", "gr17")
    ]

    def gaps():
        runs = (sketchycgal_cli.qap(c.path, max_iterations=512, polish_moves=0) for c in cases)
        return np.array([case.gap(run.cost) for case, run in zip(cases, runs, strict=True)])

    # Without the rounding that only tours get, the draws are all that differs from the paper.
    monkeypatch.setattr(
        "sketchycgal_cli.problems.qap.rounding.greedy_tour", lambda pairs: np.arange(len(pairs))
    )
    drawn = gaps()
    monkeypatch.setattr("sketchycgal_cli.problems.qap.rounding._DRAW_WORK", 0)
    plain = gaps()
    assert np.all(drawn <= plain) and drawn.mean() < 0.7 * plain.mean()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["workshop12.dat", "towns15.tsp"])
def test_the_time_limit_ends_a_search_that_would_take_years(name):
    result = sketchycgal_cli.qap(DATASETS / name, polish_moves=10**15, time_limit=0.01)
    assert result.cost == result.costs["polished"] <= result.costs["rounded"]


def test_a_long_permutation_stays_out_of_the_summary(tmp_path):
    for size, shown in ((12, True), (40, False)):
        np.savetxt(
            tmp_path / "a.dat", np.ones((2 * size, size)), "%d", header=str(size), comments=""
        )
        output = invoke("qap", tmp_path / "a.dat", "--max-iters", 1, "--polish", 0).stdout
        assert ("too long to show" not in output) == shown
