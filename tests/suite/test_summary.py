from sketchycgal_cli.runs.records import failed_record, make_record
from sketchycgal_cli.runs.registry import find_problem
from sketchycgal_cli.runs.registry.maxcut import PROBLEM
from sketchycgal_cli.runs.run import make_run
from sketchycgal_cli.suite.summary import summarize_suite
from sketchycgal_cli.suite.tasks import make_tasks

G1 = {
    "graph_sha256": "2c86501de1e62ff725414497066efdd6832c261cac385df3a9801054b8fe42ed",
    "cut": 11600,
}


def tables(text):
    found = []
    for block in text.split("\n\n"):
        if block.startswith("|"):
            lines = [line[2:-2].split(" | ") for line in block.splitlines()]
            header, _, *rows = ([cell.strip() for cell in line] for line in lines)
            found.append([dict(zip(header, row, strict=True)) for row in rows])
    return found


def test_totals_references_failures_and_warnings():
    runs = [make_run(PROBLEM, "G1.txt", {"R": r, "seed": s}) for r in (5, 6) for s in (0, 1)]
    bounds = {"lower_bound": 12000.123456789, "upper_bound": 12100.000000001}

    def finished(run, status, seconds, memory):
        cost = {"time_seconds": {"total": seconds}, "peak_memory_mb": memory}
        return make_record(run, status, G1 | bounds | cost | {"warnings": ["a loop"]})

    records = [
        finished(runs[0], "converged", 1.0, 50),
        finished(runs[1], "time_limit", 7.0, 70),
        failed_record(runs[2], "bad | worse"),
        None,
    ]
    text = summarize_suite("title", make_tasks(runs, "out"), records)
    totals, rows, failures, warnings = tables(text)
    assert warnings == [{"Instance": "G1", "Warning": "a loop"}]
    assert [list(row.values()) for row in totals] == [
        ["R=5", "2", "1", "1", "0", "3.000", "70"],
        ["R=6", "2", "0", "0", "1", "", ""],
        ["all", "4", "1", "1", "1", "3.000", "70"],
    ]
    assert [row["Status"] for row in rows] == ["1 converged, 1 time_limit", "1 failed, 1 not run"]
    assert (rows[0]["Best"], rows[0]["Bound"], rows[0]["Optimal"]) == ("11600", "12100.0001", "no")
    assert (rows[0]["Best known"], rows[0]["Gap (%)"]) == ("11624", "0.207")
    assert failures == [{"Instance": "G1", "Settings": "R=6 seed=0", "Cause": r"bad \| worse"}]


def test_a_bound_under_an_assumed_trace_has_its_own_column():
    run = make_run(find_problem("sdp"), "truss.dat-s", {})
    cost = {"time_seconds": {"total": 1}, "peak_memory_mb": 50}
    record = make_record(
        run, "converged", cost | {"conditional_upper_bound": -8.5, "objective": -9}
    )
    _, (row,) = tables(summarize_suite("title", make_tasks([run], "out"), [record]))
    assert (row["Conditional bound"], row.get("Bound")) == ("-8.5", None)
