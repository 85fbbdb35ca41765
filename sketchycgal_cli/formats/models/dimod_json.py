"""The JSON of dimod's `BinaryQuadraticModel.to_serializable`, in its schemas 2 and 3."""

import json
from fractions import Fraction
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.reading import quoted
from sketchycgal_cli.formats.models.reading import ModelFile, checked_model, exact_constant
from sketchycgal_cli.formats.source import Source

_LISTS = (
    "variable_labels",
    "linear_biases",
    "quadratic_biases",
    "quadratic_head",
    "quadratic_tail",
)


def read(source: Source) -> ModelFile:
    with reporting_damage("dimod's JSON"):
        try:
            document = json.loads(source.text())
        except json.JSONDecodeError as error:
            cause = f"dimod's JSON is damaged or cut off ({error.msg})"
            raise InputError(cause, line=error.lineno) from None
        _require_model(document)
        return _model_file(document)


def _require_model(document: dict[str, Any]) -> None:
    kind = str(document.get("type", "BinaryQuadraticModel"))
    if not kind.endswith(("BinaryQuadraticModel", "BQM")):
        raise InputError(f"this is dimod's {quoted(kind)}, not a BinaryQuadraticModel")
    schema = str(document.get("version", {}).get("bqm_schema", "3"))
    if schema.partition(".")[0] not in ("2", "3"):
        raise InputError(f"dimod's schema {quoted(schema)} is not 2 or 3; save the model again")
    if document.get("use_bytes"):
        raise InputError("dimod saved this model with use_bytes=True; save it without")
    for key in (*_LISTS, "variable_type", "offset"):
        if not isinstance(document.get(key), list if key in _LISTS else str | int | float):
            raise InputError(f"expected the '{key}' of a dimod model at the top of the JSON")
    if document["variable_type"] not in ("BINARY", "SPIN"):
        vartype = quoted(str(document["variable_type"]))
        raise InputError(f"dimod's variable_type is {vartype}, not BINARY or SPIN")


def _model_file(document: dict[str, Any]) -> ModelFile:
    names = list(map(_label, document["variable_labels"]))
    size, pairs = len(names), len(document["quadratic_biases"])
    if len(set(names)) < size:
        raise InputError("two of dimod's variable_labels are the same")
    if (document.get("num_variables", size), document.get("num_interactions", pairs)) != (
        size,
        pairs,
    ):
        raise InputError("dimod's num_variables or num_interactions does not count its list")
    linear = _numbers(document, "linear_biases", size)
    quadratic = _numbers(document, "quadratic_biases", pairs)
    heads, tails = (_numbers(document, key, pairs) for key in ("quadratic_head", "quadratic_tail"))
    if not np.isin([heads, tails], np.arange(size)).all() or (heads == tails).any():
        raise InputError("dimod's quadratic_head and quadratic_tail must give two of its variables")
    own = np.flatnonzero(linear)
    # dimod's offset is a double, and its decimals only spell that.
    offset = Fraction(float(exact_constant(str(document["offset"]), "offset")))
    model = checked_model(
        names,
        np.append(own, heads).astype(np.int32),
        np.append(own, tails).astype(np.int32),
        np.append(linear[own], quadratic),
        spins=document["variable_type"] == "SPIN",
        offset=offset,
    )
    return ModelFile(model, np.fromiter(names, object, size), "dimod")


def _label(label: Any) -> Any:
    """JSON has turned each tuple into a list."""
    return tuple(map(_label, label)) if isinstance(label, list) else label


def _numbers(document: dict[str, Any], key: str, count: int) -> np.ndarray:
    values = document[key]
    if len(values) != count or not set(map(type, values)) <= {int, float}:
        raise InputError(f"dimod's {key} must be a list of {count} numbers")
    return np.array(values, float)
