"""The entries of an SDPA file, checked and set into one block-diagonal matrix."""

import numpy as np

from sketchycgal_cli.checker.standard_form import StandardForm
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.reading import counted


def assemble(
    entries: np.ndarray, lines: np.ndarray, blocks: np.ndarray, target: np.ndarray
) -> tuple[StandardForm, list[str]]:
    """Return the program and any warnings. Row k of `entries` stood on line `lines[k]`."""
    count = len(target)
    matrices = _indices(entries[:, 0], lines, "matrix", 0, count)
    block = _indices(entries[:, 1], lines, "block", 1, len(blocks)) - 1
    sizes = np.abs(blocks)
    rows = _indices(entries[:, 2], lines, "row", 1, sizes[block])
    columns = _indices(entries[:, 3], lines, "column", 1, sizes[block])
    stray = (blocks[block] < 0) & (rows != columns)
    if stray.any():
        at = stray.argmax()
        raise InputError(
            f"block {block[at] + 1} is diagonal, but the entry is at ({rows[at]}, {columns[at]})",
            line=int(lines[at]),
        )
    warnings = _empty_matrices(matrices, target, lines)

    size, offsets = int(sizes.sum()), (np.cumsum(sizes) - sizes - 1)[block]
    upper = rows <= columns
    rows, columns = np.minimum(rows, columns) + offsets, np.maximum(rows, columns) + offsets
    values = entries[:, 4]
    kept = _without_mirrors(matrices, rows * size + columns, upper, values, lines)
    if mirrors := len(kept) - int(kept.sum()):
        warnings.append(f"took {counted(mirrors, 'entry', 'entries')} given in both triangles once")
    kept &= values != 0
    twice = kept & (rows != columns)
    form = StandardForm(
        size=size,
        target=target,
        matrices=np.concatenate([matrices[kept], matrices[twice]]),
        places=np.concatenate([(rows * size + columns)[kept], (columns * size + rows)[twice]]),
        values=np.concatenate([values[kept], values[twice]]),
    )
    return form, warnings


def _indices(
    values: np.ndarray, lines: np.ndarray, name: str, least: int, most: int | np.ndarray
) -> np.ndarray:
    wrong = (values < least) | (values > most) | (values != np.floor(values))
    if wrong.any():
        at = wrong.argmax()
        limit = np.broadcast_to(most, values.shape)[at]
        raise InputError(
            f"the {name} must be a whole number from {least} to {limit}, not {values[at]:.15g}",
            line=int(lines[at]),
        )
    return values.astype(np.int64)


def _empty_matrices(matrices: np.ndarray, target: np.ndarray, lines: np.ndarray) -> list[str]:
    """The header promises no number of entries, so this is how a cut-off file shows."""
    count = len(target)
    empty = np.bincount(matrices, minlength=count + 1)[1:] == 0
    needed = empty & ((target != 0) | empty[-1])
    if needed.any():
        raise InputError(
            f"the file ends with no entry for matrix {needed.argmax() + 1} of {count}: "
            "is it cut off?",
            line=int(lines[-1]) if len(lines) else None,
        )
    harmless = counted(int(empty.sum()), "constraint")
    return [f"found {harmless} with no entries, which only says 0 = 0"] if empty.any() else []


def _without_mirrors(
    matrices: np.ndarray,
    places: np.ndarray,
    upper: np.ndarray,
    values: np.ndarray,
    lines: np.ndarray,
) -> np.ndarray:
    """Mark the entries to keep. A repeat is refused, as solvers differ on what it means."""
    order = np.lexsort((upper, places, matrices))
    before, after = order[:-1], order[1:]
    same = (matrices[before] == matrices[after]) & (places[before] == places[after])
    clash = same & ((upper[before] == upper[after]) | (values[before] != values[after]))
    if clash.any():
        pairs = np.sort(np.stack([lines[before[clash]], lines[after[clash]]], axis=1))
        earlier, later = pairs[pairs[:, 1].argmin()]
        raise InputError(
            f"line {earlier} gave this entry already, or its mirror image with another value",
            line=int(later),
        )
    kept = np.ones(len(order), bool)
    kept[after[same]] = False
    return kept
