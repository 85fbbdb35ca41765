"""A square matrix Q for the energy x'Qx, through the graph readers' code for matrices."""

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs import dense
from sketchycgal_cli.formats.graphs.entries import Dropped, Entries
from sketchycgal_cli.formats.graphs.head import Head, whole_number
from sketchycgal_cli.formats.graphs.matrices import Matrix
from sketchycgal_cli.formats.models.reading import ModelFile, checked_model

# With up to so many columns, a table may as well be a few terms, or damaged ones.
_NARROW = 3


class _Zeros(Dropped):
    def keep(
        self, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray | None
    ) -> np.ndarray | slice:
        return slice(None) if weights is None else weights != 0


class AllEntries(Entries):
    """Keeps the diagonal, which holds the linear terms."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)  # type: ignore[arg-type]
        self.dropped = _Zeros()


def from_matrix(matrix: Matrix, format: str | None, spins: bool) -> ModelFile:
    """Each entry of the whole matrix is one term, however the matrix is stored."""
    entries, warnings = matrix.entries, list(matrix.warnings)
    rows, columns, weights = entries.rows.take(), entries.columns.take(), entries.weights.take()
    values = np.ones(len(rows)) if weights is None else weights.astype(float)
    if matrix.symmetric:
        if (rows < columns).any() and (rows > columns).any():
            warnings.append("the symmetric matrix lists both triangles; each entry got its mirror")
        pairs = rows != columns
        rows, columns = np.append(rows, columns[pairs]), np.append(columns, rows[pairs])
        values = np.append(values, values[pairs])
    if format == "qbsolv" or (format == "biqmac" and not _is_symmetric(rows, columns, values)):
        raise InputError(
            f"--format {format} does not go with this matrix, in which each entry counts once; "
            "give --format coo for 0/1 variables, or --format ising for spins"
        )
    model = checked_model(matrix.labels, rows, columns, values, spins=spins)
    return ModelFile(model, matrix.labels, "ising" if spins else "coo", tuple(warnings))


def find_table(head: Head, *, says_terms: bool) -> tuple[dense.Layout | None, list[str]]:
    """Return the layout if the text is a matrix, and a warning if it could be read either way.

    Three rows of three numbers are terms if the file `says_terms` in another way. Otherwise they
    are a matrix if they are shaped as a Q is, or cannot be terms.
    """
    layout = next(filter(_has_sound_labels, dense.layouts(head)), None)
    if layout is None or layout.size > _NARROW or _names_rows_as_columns(layout):
        return layout, []
    words = layout.top.words if layout.top is not layout.first_row else []
    is_counted = len(words) == 2 and layout.top.is_numeric
    is_shaped = layout.is_symmetric or layout.is_triangular
    could_be_terms = all(whole_number(str(each)) is not None for each in layout.corner[:, :2].flat)
    if layout.size == 1 or says_terms or (layout.size == _NARROW and is_counted):
        return None, []
    table = f"the {layout.size} x {layout.size} table"
    if layout.size == _NARROW and could_be_terms and not is_shaped:
        return None, [f"took the rows of {table} as terms; if it is a matrix, give --format dense"]
    advice = "if its rows are terms, put the header row 'i j c' above them"
    return layout, [f"took {table} as a matrix; {advice}"]


def is_surely_matrix(layout: dense.Layout) -> bool:
    """Whether the table is a matrix even if some of its labels could name a term's columns."""
    is_shaped = layout.size > _NARROW and (layout.is_symmetric or layout.is_triangular)
    return is_shaped or _names_rows_as_columns(layout)


def _names_rows_as_columns(layout: dense.Layout) -> bool:
    rows = layout.row_labels
    return len(rows) > 1 and rows == layout.column_labels[: len(rows)]


def _has_sound_labels(layout: dense.Layout) -> bool:
    """A label and two numbers are also a term, unless the columns have the same labels.

    So is `0 1 2` above three rows, since pandas would part those labels by commas.
    """
    is_narrow = bool(layout.row_labels) and layout.size < _NARROW
    is_term = is_narrow and not _names_rows_as_columns(layout)
    is_term |= layout.top.text == "0 1 2" and not layout.row_labels and bool(layout.column_labels)
    has_header_as_row = np.isnan(layout.corner[0]).all()
    return not (is_term or has_header_as_row or layout.has_doubtful_labels)


def _is_symmetric(rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> bool:
    forward, backward = np.lexsort((columns, rows)), np.lexsort((rows, columns))
    mirrors = (rows, columns), (columns, rows), (values, values)
    return all(np.array_equal(one[forward], other[backward]) for one, other in mirrors)
