"""The verdict of `verify` as a few lines for a person."""

from collections.abc import Iterator

from sketchycgal_cli.report.numbers import counted, rounded, rounded_down, rounded_up
from sketchycgal_cli.report.record import Record, field
from sketchycgal_cli.report.table import format_section

# A row's label, its field, and how and to how many digits that is rounded. None is outwards.
_ROWS = (
    ("cut", "cut", rounded, 15),
    ("energy", "energy", rounded, 15),
    ("{set}", "stable_set_size", rounded, 15),
    ("lower bound", "lower_bound", rounded_down, 12),
    ("trace at most", "trace.value", rounded, 12),
    ("objective (not judged)", "objective", rounded, 12),
    ("infeasibility (not judged)", "infeasibility", rounded_up, 3),
    ("upper bound", "upper_bound", rounded_up, 12),
    ("cycle bound", "cycle_bound", rounded_up, 12),
    ("tree bound", "tree_bound", rounded_up, 12),
    ("cut bound", "cut_bound", None, 12),
    ("{optimum}", "energy_bound", None, 12),
    ("conditional bound", "conditional_upper_bound", rounded_up, 12),
)


def describe_verdict(verdict: Record) -> str:
    answer, value = ("sample", "energy") if "energy" in verdict else ("cut", "cut")
    if "claimed" not in verdict:
        verb = "has the energy" if value == "energy" else "weighs"
        return f"{verdict['instance']}: the {answer} {verb} {rounded(verdict[value], 15)}"
    own = f"saved_{value}" in verdict
    found = verdict | {value: verdict[f"saved_{value}"]} if own else verdict
    table = format_section(
        f"{verdict['instance']}: {_outcome(verdict, f'your {answer}' if own else f'the {answer}')}",
        [("", "claimed", "recomputed"), *_claim_rows(found)],
        right=(1, 2),
    )
    lines = [table, f"  proof: {_proof(verdict['certificate'])}"]
    if verdict.get("leaves"):
        lines[-1] += f", with a tree of {counted(verdict['leaves'], 'leaf', 'leaves')}"
    if own:
        gap = verdict["optimality_gap"]
        share = f", at worst {rounded_up(100 * gap, 3)}% from the optimum" if gap else ""
        lines.append(f"  your {value}: {rounded(verdict[value], 15)}{share}")
    return "\n".join(lines)


def _claim_rows(verdict: Record) -> Iterator[tuple[str, str, str]]:
    maximize = verdict.get("maximize", verdict["problem"] != "bisection")
    names = {
        "set": "clique" if verdict.get("complement") else "stable set",
        "optimum": "maximum at most" if maximize else "minimum at least",
    }
    for label, name, show, digits in _ROWS:
        show = show or (rounded_up if maximize else rounded_down)
        values = [field(side, name) for side in (verdict["claimed"], verdict)]
        if values != [None, None]:
            claimed, found = ("none" if each is None else show(each, digits) for each in values)
            yield label.format(**names), claimed, found


def _proof(certificate: Record) -> str:
    risk = certificate["failure_probability"]
    kind = f"wrong with a chance of at most {risk:g}" if risk else "deterministic"
    return f"{certificate['method']}, {kind}"


def _outcome(verdict: Record, answer: str) -> str:
    if not verdict["valid"]:
        return "FAILED"
    if not all(value for name, value in verdict.items() if name.endswith("_proved")):
        return "not refuted"
    if verdict.get("optimal"):
        sense = {True: " (a maximum)", False: " (a minimum)", None: ""}[verdict.get("maximize")]
        return f"verified, and {answer} is optimal{sense}"
    if verdict.get("conditional_upper_bound") is not None:
        return (
            f"verified, but only for a trace of at most {rounded_down(verdict['trace']['value'])}"
        )
    bounds = (verdict.get(name) for name in ("lower_bound", "upper_bound"))
    return "no bound to verify" if all(each is None for each in bounds) else "verified"
