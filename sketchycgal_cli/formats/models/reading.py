"""What a reader of models gives back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.entries import require_room
from sketchycgal_cli.formats.graphs.reading import Labels
from sketchycgal_cli.problems.qubo.model import Model, unusable_coefficient


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A model, with the file's own name for each variable. `format` says what its terms mean.

    A reader gives as `maximize` the sense that the file states, if any. `read_model` gives the
    sense that is in force, and the hash.
    """

    model: Model
    labels: Labels
    format: str
    warnings: tuple[str, ...] = ()
    maximize: bool | None = None
    sha256: str = ""

    def with_warnings(self, *warnings: str) -> "ModelFile":
        return replace(self, warnings=(*warnings, *self.warnings))


def require_variables(size: int, terms: int, line: int | None = None) -> None:
    """Refuse a model that is empty, or too large for this machine."""
    if size == 0:
        raise InputError("the model has no variables", line=line)
    require_room(size + 1, terms + size, line)


def checked_model(
    labels: Sequence[Hashable] | Labels,
    rows: np.ndarray,
    columns: np.ndarray,
    coefficients: np.ndarray,
    *,
    spins: bool = False,
    offset: Fraction = Fraction(0),
) -> Model:
    """Return the model of terms that have no lines, so that a fault is named by its variables."""
    require_variables(len(labels), len(coefficients))
    if fault := unusable_coefficient(coefficients):
        term, cause = fault
        names = labels.tolist() if isinstance(labels, np.ndarray) else labels
        raise InputError(f"at {(names[rows[term]], names[columns[term]])}, {cause}")
    ends = (each.astype(np.int32, copy=False) for each in (rows, columns))
    return Model(len(labels), next(ends), next(ends), coefficients, spins, offset)


def exact_constant(word: str, what: str, line: int | None = None) -> Fraction:
    """Return an offset or a scale as it is spelled. It has the range of a coefficient."""
    if fault := unusable_coefficient(np.array([float(word)]), what):
        raise InputError(fault[1], line=line)
    # With an exponent such as that of 0e-999999999, or endless digits, a fraction would not end.
    return Fraction(word) if float(word) and len(word) < 1000 else Fraction(float(word))
