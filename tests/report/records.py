"""Records for tests, and an in-process call of the command."""

from click.testing import CliRunner

from sketchycgal_cli.cli import main


def make_record(instance="G1", settings=(), **fields):
    return {
        "schema_version": 1,
        "problem": "maxcut",
        "instance": instance,
        "method": "sketchycgal",
        "status": "converged",
        "n": 800,
        "edges": 19176,
        "total_weight": 19176.0,
        "iterations": 200,
        "objective": 12100.5,
        "infeasibility": 0.09,
        "upper_bound": 12500.0,
        "lower_bound": 11900.0,
        "gap": 0.03,
        "certificate": {"method": "lanczos", "failure_probability": 1e-7},
        "cut": 11600.0,
        "time_seconds": {"read": 0.1, "solve": 1.0, "round": 0.1, "total": 1.2},
        "peak_memory_mb": 50.0,
        "settings": {"R": 10, "tol": 0.1, "seed": 0, "time_limit": None, **dict(settings)},
        "input": {"path": f"{instance}.txt", "format": "gset", "sha256": "ab" * 32},
        "warnings": [],
        "environment": {"version": "0.1.0", "cpu": "Some CPU"},
        **fields,
    }


def sketchycgal(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
