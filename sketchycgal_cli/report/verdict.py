"""The verdict of `verify` as a few lines for a person."""

from sketchycgal_cli.report.numbers import rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.table import format_section

# A row's label, its field, and how and to how many digits that is rounded.
_ROWS = (
    ("cut", "cut", rounded, 15),
    ("{set}", "stable_set_size", rounded, 15),
    ("lower bound", "lower_bound", rounded_down, 12),
    ("trace at most", "trace.value", rounded, 12),
    ("objective (not judged)", "objective", rounded, 12),
    ("infeasibility (not judged)", "infeasibility", rounded_up, 3),
    ("upper bound", "upper_bound", rounded_up, 12),
    ("cycle bound", "cycle_bound", rounded_up, 12),
    ("cut bound", "cut_bound", rounded_up, 12),
    ("conditional bound", "conditional_upper_bound", rounded_up, 12),
)


def describe_verdict(verdict: Record) -> str:
    if "claimed" not in verdict:
        return f"{verdict['instance']}: the cut weighs {rounded(verdict['cut'], 15)}"
    rows = [("", "claimed", "recomputed")]
    for label, name, show, digits in _ROWS:
        values = [field(side, name) for side in (verdict["claimed"], verdict)]
        if values != [None, None]:
            claimed, found = ("none" if each is None else show(each, digits) for each in values)
            kind = "clique" if verdict.get("complement") else "stable set"
            rows.append((label.format(set=kind), claimed, found))
    table = format_section(f"{verdict['instance']}: {_outcome(verdict)}", rows, right=(1, 2))
    return f"{table}\n  proof: {_proof(verdict['certificate'])}"


def _proof(certificate: Record) -> str:
    risk = certificate["failure_probability"]
    kind = f"wrong with a chance of at most {risk:g}" if risk else "deterministic"
    return f"{certificate['method']}, {kind}"


def _outcome(verdict: Record) -> str:
    if not verdict["valid"]:
        return "FAILED"
    if not all(value for name, value in verdict.items() if name.endswith("_proved")):
        return "not refuted"
    if verdict.get("optimal"):
        return "verified, and the cut is optimal"
    if verdict.get("conditional_upper_bound") is not None:
        return (
            f"verified, but only for a trace of at most {rounded_down(verdict['trace']['value'])}"
        )
    bounds = (verdict.get(name) for name in ("lower_bound", "upper_bound"))
    return "no bound to verify" if all(each is None for each in bounds) else "verified"
