"""A caller's own cut or sample, as `start` takes it: in a file, a mapping or a sequence."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.cut_reader import AnswerKind, read_answer

Start = str | os.PathLike[str] | Mapping[Any, Any] | ArrayLike


def take_start(
    start: Start | None, labels: Sequence[Hashable] | np.ndarray, kind: AnswerKind
) -> np.ndarray | None:
    if start is None:
        return None
    if isinstance(start, str | os.PathLike):
        return read_answer(start, labels, kind)
    try:
        return kind.finished(_values(start, labels, kind))
    except InputError as error:
        raise InputError(error.cause, "start") from None


def _values(start: Any, labels: Sequence[Hashable] | np.ndarray, kind: AnswerKind) -> np.ndarray:
    # A pandas Series is no Mapping, but it too names its entries.
    if hasattr(start, "keys"):
        names = labels.tolist() if isinstance(labels, np.ndarray) else labels
        given, known = dict(start), set(names)
        for name in given:
            if name not in known:
                raise InputError(f"{kind.item} {name!r} is not in the {kind.owner}")
        start = [given[name] for name in names if name in given]
    try:
        values = np.asarray(start)
    except ValueError:
        values = np.asarray(None)
    if values.ndim != 1 or values.dtype.kind not in "biuf":
        raise InputError(f"expected a path, a dict, or one number for each {kind.item}")
    kind.require_length(len(values), len(labels))
    if len(wrong := values[~np.isin(values, kind.values)]):
        raise InputError(f"{kind.rule}, not {wrong[0]}")
    return values.astype(np.int8)
