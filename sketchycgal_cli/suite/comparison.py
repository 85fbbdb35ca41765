"""Judge results against a baseline."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from sketchycgal_cli.report.numbers import rounded
from sketchycgal_cli.report.record import Record, field, has_result
from sketchycgal_cli.report.variants import (
    by_instance,
    input_hash,
    settings_of,
    shown,
    swept_keys,
    variant,
    with_switches_off,
)
from sketchycgal_cli.runs.problem import Answer
from sketchycgal_cli.runs.registry import find_problem, problem_names
from sketchycgal_cli.suite.thresholds import Thresholds

_ROUNDING = 1e-9
_OTHER_INPUT = "another input under this name"
_MISSING: Record = {"status": "missing"}


class Regression(NamedTuple):
    measure: str
    baseline: str
    current: str
    reason: str


@dataclass(frozen=True)
class Comparison:
    """One run of the baseline, or its runs that differ only in the seed, and what became of it."""

    problem: str
    name: str
    regressions: Sequence[Regression]
    notes: Sequence[str] = ()
    seconds: float = 0.0


class _Measure(NamedTuple):
    """`sign` is +1 where more is worse. A change within `noise` never counts.

    With `statuses`, only the runs that had one of them in the baseline are compared.
    """

    name: str
    sign: int
    threshold: float | None
    noise: float = 0.0
    statuses: tuple[str, ...] = ()


class _Pair(NamedTuple):
    before: Record
    after: Record


def compare(
    baseline: Sequence[Record], current: Sequence[Record], thresholds: Thresholds
) -> list[Comparison]:
    """Return the verdicts on the baseline's finished runs. Of repeated runs the last counts."""
    current_groups = by_instance(current)
    comparisons = []
    for key, group in by_instance(baseline).items():
        finished = list(filter(has_result, group))
        for name, pairs in _match(finished, current_groups.get(key, []), thresholds.medians):
            regressions = list(_regressions(pairs, thresholds))
            notes = [note for pair in pairs for note in _changed_settings(*pair)]
            seconds = sum(field(after, "time_seconds.total") or 0.0 for _, after in pairs)
            comparisons.append(Comparison(key[0], name, regressions, notes, seconds))
    return comparisons


def _match(
    baseline: list[Record], current: list[Record], pool_seeds: bool
) -> Iterator[tuple[str, list[_Pair]]]:
    """Match the runs of one instance by what was swept. Threads change no number."""
    both = with_switches_off([*baseline, *current])
    baseline, current = both[: len(baseline)], both[len(baseline) :]
    keys = swept_keys([baseline, current], ignored=["threads"])
    pooled_keys = [key for key in keys if key != "seed" or not pool_seeds]
    # Files in two folders may share a name.
    namesakes = len(set(filter(None, map(input_hash, baseline)))) > 1

    def name(record: Record, keys: list[str]) -> str:
        content = (input_hash(record) or "")[:8] if namesakes else ""
        return " ".join(filter(None, [record["instance"], content, variant(record, keys)]))

    latest = {name(record, keys): record for record in current}
    pools = defaultdict(list)
    for label, record in {name(record, keys): record for record in baseline}.items():
        pools[name(record, pooled_keys)].append(_Pair(record, latest.get(label, _MISSING)))
    yield from pools.items()


def _regressions(pairs: list[_Pair], thresholds: Thresholds) -> Iterator[Regression]:
    """Yield what is wrong with any one run, and then with the medians of those that compare."""
    comparable = []
    for before, after in pairs:
        found = list(_incomparable(before, after))
        if not found:
            comparable.append(_Pair(before, after))
            found = [*_lost_convergence(before, after), *_contradictions(before, after)]
        seed = f" (seed {shown(field(before, 'settings.seed'))})" if len(pairs) > 1 else ""
        yield from (each._replace(reason=each.reason + seed) for each in found)
    if comparable:
        yield from _lost_proofs(comparable)
        for measure in _measures(comparable, thresholds):
            yield from _worsening(measure, comparable)


def _incomparable(before: Record, after: Record) -> Iterator[Regression]:
    if after is _MISSING:
        yield Regression("instance", before["status"], "missing", "not in the current results")
    elif not has_result(after):
        yield Regression("status", before["status"], after["status"], after.get("error") or "")
    else:
        yield from _different_input(before, after)


def _lost_convergence(before: Record, after: Record) -> Iterator[Regression]:
    if before["status"] == "converged" != after["status"]:
        yield Regression("status", "converged", after["status"], "no longer converges")


def _different_input(before: Record, after: Record) -> Iterator[Regression]:
    # A total weight that cancels may differ by its roundoff, which equal hashes outrank.
    same_graph = before.get("graph_sha256") and before["graph_sha256"] == after.get("graph_sha256")
    for name in ("n", "edges", "terms", *([] if same_graph else ["total_weight"])):
        old, new = before.get(name), after.get(name)
        if old is not None and new is not None and not math.isclose(old, new, rel_tol=_ROUNDING):
            yield Regression(name, rounded(old), rounded(new), _OTHER_INPUT)
    for name in ("graph_sha256", "matrices_sha256"):
        old, new = before.get(name), after.get(name)
        if old and new and old != new:
            yield Regression(name, old[:8], new[:8], _OTHER_INPUT)
    for name in ("vartype", "settings.maximize", "settings.complement"):
        old, new = field(before, name), field(after, name)
        if old != new:
            yield Regression(name, shown(old), shown(new), "another problem under this name")


def _answer(record: Record) -> Answer | None:
    answer = record["problem"] in problem_names() and find_problem(record["problem"]).answer
    return answer.in_sense_of(record) if answer else None


def _contradictions(before: Record, after: Record) -> Iterator[Regression]:
    """Both runs enclose one optimum, so a bound that looks too good is a false one."""
    # In each, the current first field may not pass the baseline's second in that direction.
    checks = [("upper_bound", "lower_bound", -1), ("lower_bound", "upper_bound", 1)]
    if answer := _answer(before):
        # A QAP's upper bound is its cost, which has met the lower bound above.
        relaxed = None if answer.value == "cost" else answer.relaxed_bound
        bounds = list(filter(None, [answer.bound, relaxed]))
        checks += [(bound, answer.value, answer.worse) for bound in bounds]
        checks += [(answer.value, bound, -answer.worse) for bound in bounds]
    slack = _ROUNDING * _scale(before)
    found: dict[str, Regression] = {}
    for name, other, sign in checks:
        new, limit = after.get(name), before.get(other)
        if new is not None and limit is not None and sign * (new - limit) > slack:
            reason = f"contradicts the baseline's {other} {rounded(limit)}"
            found.setdefault(name, Regression(name, _shown(before.get(name)), rounded(new), reason))
    # A proof is a bound too, which is reported if no field has shown it to be false already.
    yield from found.values() or _refuted_proof(before, after, slack)


def _refuted_proof(before: Record, after: Record, slack: float) -> Iterator[Regression]:
    if answer := _answer(before):
        old, new = before.get(answer.value), after.get(answer.value)
        if old is not None and new is not None and abs(new - old) > slack:
            worse = after if answer.worse * (new - old) > 0 else before
            if worse.get("optimal"):
                reason = f"{rounded(worse[answer.value])} is called optimal, and the other beats it"
                yield Regression(answer.value, rounded(old), rounded(new), reason)


def _lost_proofs(pairs: list[_Pair]) -> Iterator[Regression]:
    """As many proofs may be lost to chance as the baseline has seeds without one."""
    # A release from before the field can neither have a proof nor lose one.
    known = [pair for pair in pairs if all("optimal" in record for record in pair)]
    old = sum(bool(before["optimal"]) for before, _ in known)
    new = sum(bool(after["optimal"]) for _, after in known)
    if old - new > len(known) - old:
        counts = (f"{old} of {len(known)}", f"{new} of {len(known)}")
        was, now = counts if len(known) > 1 else ("true", "false")
        yield Regression("optimal", was, now, "no longer proved optimal")


def _measures(pairs: list[_Pair], thresholds: Thresholds) -> Iterator[_Measure]:
    """A measure that the baseline's record lacks is passed over, so one list serves all."""
    before = pairs[0].before
    limits = thresholds.for_run(before)
    bound = limits.bound
    # A bound near zero is judged on the scale of the other one.
    size = max(abs(before.get(side) or 0) for side in ("lower_bound", "upper_bound"))
    noise = bound * size + _ROUNDING * _scale(before)
    # A QAP's upper bound is its cost, which has its own threshold.
    yield _Measure("upper_bound", 1, None if "cost" in before else bound, noise)
    yield _Measure("lower_bound", -1, bound, noise)
    yield _Measure("conditional_upper_bound", 1, bound, noise)
    yield _Measure("conditional_lower_bound", -1, bound, noise)
    if answer := _answer(before):
        yield _Measure(answer.value, answer.worse, limits.cut, _ROUNDING * _scale(before))
        if answer.bound and all(answer.bound in after for _, after in pairs):
            gain = max(_gain_by_rounding(each, answer) for each, _ in pairs)
            yield _Measure(answer.bound, -answer.worse, bound, noise + gain)
    yield _Measure("relative_error", 1, limits.error, noise=1e-6)
    # Under a time limit, more work only means a faster machine.
    yield _Measure("iterations", 1, limits.work, 10 if limits.work else 0, ("converged",))
    if thresholds.medians:
        yield _Measure("matvecs", 1, limits.work, statuses=("converged", "iteration_limit"))
    yield _Measure("time_seconds.total", 1, thresholds.time, noise=0.05)
    yield _Measure("peak_memory_mb", 1, thresholds.memory, noise=2)


def _gain_by_rounding(record: Record, answer: Answer) -> float:
    """Rounded to a whole value, a relaxation's bound moves by a step where it moved by a hair."""
    own, relaxed = record.get(str(answer.bound)), record.get(answer.relaxed_bound)
    searched = field(record, "settings.tighten") or field(record, "settings.exact")
    if own is None or relaxed is None or searched:
        return 0.0
    return min(abs(own - relaxed), 1.0)


def _scale(record: Record) -> float:
    return max(abs(record.get(name) or 0) for name in ("total_weight", "upper_bound"))


def _worsening(measure: _Measure, pairs: list[_Pair]) -> Iterator[Regression]:
    """How far the baseline's seeds lie apart shows what chance alone does, so that is allowed."""
    values = [
        (field(before, measure.name), field(after, measure.name))
        for before, after in pairs
        if field(before, measure.name) is not None
        and (not measure.statuses or before["status"] in measure.statuses)
    ]
    if measure.threshold is None or not values:
        return
    olds, news = zip(*values, strict=True)
    old, spread = median(olds), max(olds) - min(olds)
    if None in news:
        yield Regression(measure.name, rounded(old), "missing", "no longer reported")
        return
    new = median(news)
    loss = measure.sign * (new - old)
    if loss > spread + max(measure.threshold * abs(old), measure.noise):
        size = f"{_percent(loss / abs(old))} worse" if old else "worse"
        chance = f" + {_percent(spread / abs(old))} between seeds" if spread and old else ""
        reason = f"{size} (threshold {_percent(measure.threshold)}{chance})"
        yield Regression(measure.name, rounded(old), rounded(new), reason)


def _percent(share: float) -> str:
    return f"{rounded(100 * share, 3)}%"


def _shown(value: float | None) -> str:
    return "none" if value is None else rounded(value)


def _changed_settings(before: Record, after: Record) -> Iterator[str]:
    if after is _MISSING or after["status"] == "failed":
        return
    new = settings_of(after)
    for key, old in settings_of(before).items():
        if key != "threads" and key in new and new[key] != old:
            yield f"{key} was {shown(old)} and is now {shown(new[key])}"
