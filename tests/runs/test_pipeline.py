import weakref

from sketchycgal_cli.formats import graphs
from sketchycgal_cli.problems.maxcut import solve
from sketchycgal_cli.runs.pipeline import perform
from sketchycgal_cli.runs.registry.maxcut import PROBLEM
from sketchycgal_cli.runs.run import make_run
from tests.cli.processes import write_cycle


def test_the_graph_as_read_is_freed_before_the_solve(tmp_path, monkeypatch):
    read_graph, pose = graphs.read_graph, solve.MaxCut
    references, alive = [], []

    def spy_on_read(*arguments, **keywords):
        file = read_graph(*arguments, **keywords)
        references.append(weakref.ref(file.graph))
        return file

    def spy_on_solve(*arguments, **keywords):
        alive.append(references[0]() is not None)
        return pose(*arguments, **keywords)

    monkeypatch.setattr(graphs, "read_graph", spy_on_read)
    monkeypatch.setattr(solve, "MaxCut", spy_on_solve)
    record = perform(make_run(PROBLEM, str(write_cycle(tmp_path / "c.txt", 40)), {}))
    assert (record["cut"], alive) == (40, [False])


def test_a_bug_is_a_failed_record_that_says_where(tmp_path, monkeypatch):
    monkeypatch.setattr(solve, "MaxCut", lambda *arguments, **keywords: 1 / 0)
    record = perform(make_run(PROBLEM, str(write_cycle(tmp_path / "c.txt", 4)), {}))
    assert (record["status"], record["n"]) == ("failed", 4)
    assert record["error"].startswith("internal error at test_pipeline.py:")
    assert "ZeroDivisionError" in record["error"]
