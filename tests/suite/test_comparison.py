import pytest

from sketchycgal_cli.suite.comparison import compare
from sketchycgal_cli.suite.thresholds import Thresholds
from tests.report.records import make_record


def worse(baseline, current, **thresholds):
    comparisons = compare(baseline, current, Thresholds(**thresholds))
    return [(each.name, found.measure) for each in comparisons for found in each.regressions]


@pytest.mark.parametrize(
    ("changes", "measures"),
    [
        ({}, []),
        ({"upper_bound": 12600, "lower_bound": 11800, "cut": 11550, "iterations": 240}, []),
        ({"upper_bound": 12100, "lower_bound": 12080, "cut": 11624, "iterations": 9}, []),
        ({"time_seconds": {"total": 99}, "peak_memory_mb": 999}, []),
        ({"upper_bound": 13200}, ["upper_bound"]),
        ({"upper_bound": None}, ["upper_bound"]),
        ({"upper_bound": 11899}, ["upper_bound"]),
        ({"lower_bound": 11200}, ["lower_bound"]),
        ({"lower_bound": 12501}, ["lower_bound"]),
        ({"cut": 11300}, ["cut"]),
        ({"iterations": 400}, ["iterations"]),
        ({"status": "iteration_limit"}, ["status"]),
        ({"status": "failed", "error": "boom", "cut": None}, ["status"]),
        ({"edges": 7}, ["edges"]),
    ],
)
def test_what_counts_by_default(changes, measures):
    assert worse([make_record()], [make_record(**changes)]) == [("G1", each) for each in measures]


def test_time_and_memory_count_on_request():
    slow = make_record(time_seconds={"total": 2}, peak_memory_mb=70)
    assert worse([make_record()], [slow], time=0.5, memory=0.5) == [("G1", "time_seconds.total")]
    assert worse([make_record()], [slow], time=0.7, memory=0.3) == [("G1", "peak_memory_mb")]


def test_a_tight_run_has_a_tight_threshold():
    before, after = (make_record(settings={"tol": 1e-4}, upper_bound=x) for x in (12084, 12090))
    assert worse([before], [after]) == [("G1", "upper_bound")]


@pytest.mark.parametrize(("tol", "passing", "failing"), [(1e-2, 80, 81), (1e-3, 200, 201)])
def test_the_hybrid_method_has_more_room_for_iterations(tol, passing, failing):
    few, more, many = (
        make_record(method="hybrid", settings={"tol": tol}, iterations=each)
        for each in (40, passing, failing)
    )
    assert worse([few], [more]) == []
    assert worse([few], [many]) == worse([few], [more], iterations=0.5) == [("G1", "iterations")]


def test_a_bound_under_an_assumed_trace_is_guarded():
    low, high = (
        make_record(problem="sdp", lower_bound=None, upper_bound=None, conditional_upper_bound=x)
        for x in (-100, -90)
    )
    assert (worse([low], [high]), worse([high], [low])) == ([("G1", "conditional_upper_bound")], [])


def assignment(cost=100, lower_bound=80, matrices_sha256="a" * 64):
    bounds = {"cost": cost, "upper_bound": cost, "lower_bound": lower_bound}
    return [make_record(problem="qap", matrices_sha256=matrices_sha256, **bounds)]


def test_an_assignments_cost_has_one_threshold():
    assert worse(assignment(), assignment(cost=108)) == [("G1", "cost")]
    assert worse(assignment(), assignment(cost=108), cut=0.1) == []


def test_an_assignments_false_bound_and_other_matrices_are_caught():
    assert worse(assignment(), assignment(cost=102, lower_bound=101)) == [("G1", "lower_bound")]
    assert worse(assignment(), assignment(matrices_sha256="b" * 64)) == [("G1", "matrices_sha256")]


def test_negative_values_worsen_in_the_same_direction():
    low, high = (make_record(problem="sdp", lower_bound=None, upper_bound=x) for x in (-100, -90))
    assert (worse([low], [high]), worse([high], [low])) == ([("G1", "upper_bound")], [])


@pytest.mark.parametrize(
    ("problem", "name", "good", "bad"),
    [("qap", "cost", 578, 600), ("phase-retrieval", "relative_error", 1e-3, 1e-2)],
)
def test_other_problems_minimize(problem, name, good, bad):
    good, bad = (make_record(problem=problem, cut=None, **{name: value}) for value in (good, bad))
    assert (worse([good], [bad]), worse([bad], [good])) == ([("G1", name)], [])


def solved(problem, answer, bound, optimal=False, **settings):
    """The relaxation's optimum is somewhere from 900 to 1100."""
    names = {"qubo": "energy", "qap": "cost", "theta": "stable_set_size"}
    name = names.get(problem, "cut")
    fields = {"cut": None, "lower_bound": 900, "upper_bound": 1100, name: answer}
    if bound is not None:
        fields[f"{name}_bound"] = bound
    return make_record(problem=problem, optimal=optimal, settings=settings, **fields)


@pytest.mark.parametrize(
    ("problem", "name", "better", "settings"),
    [
        ("maxcut", "cut", 1, {}),
        ("qubo", "energy", -1, {}),
        ("qubo", "energy", 1, {"maximize": True}),
        ("qap", "cost", -1, {}),
    ],
)
def test_the_bound_on_the_answer_is_guarded(problem, name, better, settings):
    def at(answer, bound, optimal=False):
        values = (1000 + better * answer, 1000 + better * bound)
        return [solved(problem, *values, optimal, **settings)]

    assert worse(at(0, 0, True), at(0, 1)) == [("G1", "optimal")]
    assert worse(at(0, 5), at(0, 60)) == [("G1", f"{name}_bound")]
    assert worse(at(0, 60), at(0, 0, True)) == worse(at(0, 5), at(0, 6)) == []
    assert worse(at(0, 5), at(-2, -1)) == [("G1", f"{name}_bound")]
    assert worse(at(0, 5), at(6, 7)) == [("G1", name)]
    (old,) = at(0, 60)
    del old["optimal"], old[f"{name}_bound"]
    assert worse([old], at(0, 0, True)) == worse(at(0, 0, True), [old]) == []


@pytest.mark.parametrize(("problem", "name"), [("theta", "stable_set_size"), ("bisection", "cut")])
def test_an_answer_refutes_a_relaxations_bound_or_a_proof(problem, name):
    def at(gain, optimal=False):
        return [solved(problem, 1000 + (gain if problem == "theta" else -gain), None, optimal)]

    assert worse(at(0), at(100)) == []
    assert worse(at(0), at(101)) == worse(at(0, True), at(1, True)) == [("G1", name)]
    assert worse(at(1), at(0, True)) == [("G1", name)]
    assert worse(at(0, True), at(0)) == [("G1", "optimal")]


def test_a_bound_that_rounds_to_the_next_whole_number_is_no_worse():
    low, high = (
        make_record(settings={"tol": 1e-4}, upper_bound=each, cut_bound=int(each), cut=300)
        | {"lower_bound": 312.98}
        for each in (312.999, 313.001)
    )
    assert worse([low], [high]) == []


@pytest.mark.parametrize(("old", "new", "count"), [(7, 6, 1), (6, 5, 0), (6, 4, 1), (4, 0, 1)])
def test_proofs_may_be_lost_only_as_far_as_the_seeds_differ(old, new, count):
    before, after = (seeds("optimal", [seed < each for seed in range(7)]) for each in (old, new))
    assert worse(before, after, medians=True) == [("G1", "optimal")] * count


def test_a_run_that_lacks_a_file_is_compared_by_its_numbers():
    lacking = make_record(error="cannot write G1.cut")
    assert worse([make_record()], [lacking]) == []
    assert worse([lacking], [make_record(cut=9.0)]) == [("G1", "cut")]


def test_sweeps_are_matched_by_their_settings_not_their_order():
    def sweep(ranks, **chosen):
        return [make_record(settings={"R": R, **chosen}, cut=1000.0 * R) for R in ranks]

    assert worse(sweep([5, 10], threads=1, polish=9), sweep([10, 5, 2], threads=8, polish=7)) == []
    assert worse(sweep([5, 10]), sweep([10])) == [("G1 R=5", "instance")]
    assert worse(sweep([5]), sweep([10, 2])) == [("G1 R=5", "instance")]


def test_a_switch_that_the_baseline_did_not_know_was_off():
    current = [make_record(settings={"exact": on}, cut=11600.0 - 999 * on) for on in (False, True)]
    assert worse([make_record()], current) == []
    assert worse([make_record(cut=12000.0)], current) == [("G1 exact=false", "cut")]


def test_the_last_try_of_a_run_counts():
    done, failed = make_record(settings={"polish": 9}), make_record(status="failed")
    assert worse([done], [failed, done]) == []
    assert worse([done], [done, failed]) == [("G1", "status")]


def test_files_that_share_a_name_are_kept_apart():
    first, second = make_record(), make_record(n=5, input={"sha256": "cd" * 32})
    assert worse([first, second], [second, first]) == []
    assert worse([first, second], [second]) == [("G1 abababab", "instance")]


def test_a_faster_machine_may_iterate_more_within_a_time_limit():
    slow, fast = (make_record(status="time_limit", iterations=count) for count in (100, 900))
    assert worse([slow], [fast]) == []


def seeds(name="matvecs", values=(1000, 1000, 1000), **fields):
    return [
        make_record(settings={"seed": seed}, **fields | {name: value})
        for seed, value in enumerate(values)
    ]


@pytest.mark.parametrize(
    ("name", "old", "passing", "failing"),
    [
        ("matvecs", (1000, 1000, 1000), (9, 1099, 9999), (9, 1101, 1101)),
        ("matvecs", (950, 1000, 1150), (1299,) * 3, (1301,) * 3),
        ("iterations", (200,) * 3, (219,) * 3, (221,) * 3),
        ("cut", (11600,) * 3, (11589, 11589, 11400), (11588, 11588, 11600)),
        ("upper_bound", (12500,) * 3, (12562,) * 3, (12563,) * 3),
        ("relative_error", (0.1,) * 3, (0.109,) * 3, (0.111,) * 3),
    ],
)
def test_a_median_may_lose_its_threshold_and_the_spread(name, old, passing, failing):
    assert worse(seeds(name, old), seeds(name, passing), medians=True) == []
    assert worse(seeds(name, old), seeds(name, failing), medians=True) == [("G1", name)]
    assert worse(seeds(name, old), seeds(name, failing)) == []


@pytest.mark.parametrize(
    ("changes", "measure"),
    [
        ({"status": "iteration_limit"}, "status"),
        ({"status": "failed", "cut": None}, "status"),
        ({"upper_bound": 11899}, "upper_bound"),
        ({"edges": 7}, "edges"),
        ({"cut": None}, "cut"),
        ({"instance": "G2"}, "instance"),
    ],
)
def test_medians_hide_no_fault_of_one_run(changes, measure):
    current = seeds()
    current[1] |= changes
    assert worse(seeds(), current, medians=True) == [("G1", measure)]


def test_a_missing_run_is_named_and_draws_no_warning():
    [found] = compare(seeds(), seeds()[:2], Thresholds(medians=True))
    assert [each.reason for each in found.regressions] == ["not in the current results (seed 2)"]
    assert found.notes == []


@pytest.mark.parametrize(("status", "count"), [("iteration_limit", 1), ("time_limit", 0)])
def test_matvecs_count_unless_the_clock_set_them(status, count):
    few, many = (seeds(values=[each] * 3, status=status) for each in (100, 200))
    assert worse(few, many, medians=True) == [("G1", "matvecs")] * count


def test_matvecs_never_count_for_single_runs():
    assert worse(seeds(), seeds(values=[9999] * 3), iterations=0) == []
