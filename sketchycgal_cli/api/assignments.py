"""`qap`, for an instance in a file or in two matrices."""

import os
from dataclasses import replace
from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.keywords import settings_from
from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.assignments import read_assignment
from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.result import QapResult
from sketchycgal_cli.problems.qap.settings import QapSettings
from sketchycgal_cli.problems.qap.solve import Qap


def qap(
    flow: Any,
    distance: Any = None,
    *,
    callback: Callback | None = None,
    sketch_rank: int | None = None,
    tolerance: float = 0.01,
    method: str = "sketchycgal",
    preset: str | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    polish_moves: int | None = None,
    max_pairs: int | None = None,
) -> QapResult:
    """Bound the least sum of flow[i, j] * distance[p[i], p[j]], and find a cheap permutation p.

    Give two square matrices, or only the path of a QAPLIB or TSPLIB file. The keywords mean what
    the flags of `sketchycgal qap` do.
    """
    settings = settings_from(QapSettings, locals())
    control = control_for(callback)
    if isinstance(flow, str | os.PathLike) != (distance is None):
        raise SettingsError("give either the path of a file, or both a flow and a distance matrix")
    if distance is not None:
        return Qap(Assignment.of(flow, distance), settings, control).solve()
    file = read_assignment(flow)
    result = Qap(file.assignment, settings, control).solve()
    return replace(result, warnings=file.warnings + result.warnings)
