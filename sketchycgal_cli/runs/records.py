"""The fields of a run's record, in their order."""

from typing import TYPE_CHECKING, Any

from sketchycgal_cli import machine
from sketchycgal_cli.report.environment import describe
from sketchycgal_cli.report.record import SCHEMA_VERSION, Record, plain
from sketchycgal_cli.runs.options import Role
from sketchycgal_cli.runs.run import Run

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Result


def make_record(run: Run, status: str, fields: Record) -> Record:
    """Surround `fields` with what is known of every run, however early it ended."""
    threads = machine.thread_count(run.values["threads"])
    own = dict(fields)
    head = {
        "schema_version": SCHEMA_VERSION,
        "problem": run.problem_name,
        "instance": run.instance,
        "method": run.values["method"],
        "status": status,
    }
    source = {"path": run.path, "format": None, "sha256": None} | run.files(Role.INPUT)
    tail = {
        "settings": run.settings | {"threads": threads} | own.pop("settings", {}),
        "input": source | own.pop("input", {}),
        "warnings": own.pop("warnings", []),
        "environment": describe(threads) | own.pop("environment", {}),
    }
    return plain(head | own | tail)


def failed_record(run: Run, error: str, fields: Record | None = None) -> Record:
    return make_record(run, "failed", {"error": error} | (fields or {}))


def result_fields(result: "Result", reported: tuple[str, ...]) -> Record:
    fields: Record = {
        "iterations": result.iterations,
        "matvecs": result.matvecs,
        "objective": result.objective,
        "infeasibility": result.infeasibility,
        "upper_bound": result.upper_bound,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "certificate": {
            "method": result.certificate.method,
            "failure_probability": result.certificate.failure_probability,
        },
    }
    if result.dimacs_errors is not None:
        numbered = enumerate(result.dimacs_errors, 1)
        fields["dimacs_errors"] = {f"err{number}": error for number, error in numbered}
    if search := getattr(result, "search", None):
        fields["search"] = vars(search)
    return fields | {name: getattr(result, name) for name in reported}


def input_fields(path: str, format: str, file: Any) -> Record:
    """Describe, for a verdict, any kind of `file` that has been read."""
    source = {"path": path, "format": format, "sha256": file.sha256}
    return {"input": source, "warnings": file.warnings}
