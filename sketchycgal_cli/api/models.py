"""`qubo`, for a model in a file, a matrix or a dict."""

import numbers
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled
from sketchycgal_cli.api.keywords import settings_from
from sketchycgal_cli.api.starts import Start, take_start
from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.cut_reader import sample_kind
from sketchycgal_cli.formats.models.reading import checked_model
from sketchycgal_cli.formats.qubo import read_model
from sketchycgal_cli.kinds import choice
from sketchycgal_cli.machine import threads_of_run
from sketchycgal_cli.problems.qubo.model import Model
from sketchycgal_cli.problems.qubo.result import QuboResult
from sketchycgal_cli.problems.qubo.settings import QuboSettings
from sketchycgal_cli.problems.qubo.solve import solve_qubo


def qubo(
    model: Any,
    *,
    format: str | None = None,
    instance: int | None = None,
    start: Start | None = None,
    callback: Callback | None = None,
    sketch_rank: int = 10,
    tolerance: float = 0.001,
    method: str | None = None,
    preset: str | None = None,
    max_iterations: int = 100_000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    max_rank: int | None = None,
    polish_sweeps: int | None = None,
    tighten: bool = False,
    exact: bool = False,
    gap: float | None = None,
    max_nodes: int | None = None,
    maximize: bool = False,
) -> QuboResult:
    """Find a sample of low energy, and a bound that no sample can beat.

    `model` is a path, a SciPy or NumPy matrix Q for the energy x'Qx, or a dict from pairs of names
    to coefficients. With `format="ising"`, the variables of a matrix or a dict are spins, and the
    diagonal holds their fields. Of a file with several instances, `instance` picks one, from 1.
    `start` is a sample that the result is no worse than: a file, a dict, or the values in order.
    The other keywords mean what the flags of `sketchycgal qubo` do.
    """
    settings = settings_from(QuboSettings, locals())
    control = control_for(callback)
    if not isinstance(model, str | os.PathLike):
        if instance is not None:
            raise SettingsError("instance goes only with a file")
        terms, names = _from_memory(model, format or "coo")
        sample = take_start(start, names, sample_kind(terms.spins))
        return replace(solve_qubo(terms, settings, control, sample), labels=names)
    with threads_of_run(settings.threads):
        file = read_model(model, format=format, maximize=settings.maximize, instance=instance)
    sample = take_start(start, file.labels, sample_kind(file.model.spins))
    settings = replace(settings, maximize=bool(file.maximize))
    return labelled(solve_qubo(file.model, settings, control, sample), file.labels, file.warnings)


def _from_memory(model: Any, format: str) -> tuple[Model, Sequence[Hashable]]:
    choice(("coo", "ising")).require("the format of a matrix or a dict", format)
    labels, rows, columns, values = (_of_dict if isinstance(model, Mapping) else _of_matrix)(model)
    return checked_model(labels, rows, columns, values, spins=format == "ising"), labels


_Terms = tuple[Sequence[Hashable], np.ndarray, np.ndarray, np.ndarray]


def _of_dict(terms: Mapping[Any, Any]) -> _Terms:
    places: dict[Hashable, int] = {}
    for pair, value in terms.items():
        if not (isinstance(pair, tuple) and len(pair) == 2 and isinstance(value, numbers.Real)):
            raise InputError(f"expected a pair of variables and a number, not {pair!r}: {value!r}")
    ends = np.array([places.setdefault(name, len(places)) for pair in terms for name in pair], int)
    return list(places), ends[0::2], ends[1::2], np.array(list(terms.values()), float)


def _of_matrix(matrix: Any) -> _Terms:
    sparse = hasattr(matrix, "tocoo")
    try:
        matrix = matrix.tocoo() if sparse else np.asarray(matrix)
    except ValueError as error:
        raise InputError(f"the model is not a matrix: {error}") from None
    if matrix.dtype.kind not in "biuf" or matrix.shape != 2 * matrix.shape[:1] or not matrix.shape:
        raise InputError(
            "expected a path, a dict or a square matrix of real numbers, not an array of "
            f"{matrix.dtype.name} with the shape {matrix.shape}"
        )
    rows, columns = (matrix.row, matrix.col) if sparse else matrix.nonzero()
    values = matrix.data if sparse else matrix[rows, columns]
    return range(matrix.shape[0]), rows, columns, values.astype(float)
