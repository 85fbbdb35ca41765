"""The lowest few eigenpairs, by randomized block Lanczos with restarts. Vectors are rows."""

from collections.abc import Callable

import numpy as np

BlockProduct = Callable[[np.ndarray], np.ndarray]

# A run restarts from its Ritz vectors after this many blocks, which bounds its memory.
DEPTH = 16
# A direction that is this small a share of its block's product is roundoff.
_NEGLIGIBLE = 1e-11


def lowest_block(
    multiply: BlockProduct, start: np.ndarray, steps: int, poll: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return as many ascending Ritz values and orthonormal Ritz vectors as `start` has rows."""
    count, size = start.shape
    if size <= count * min(steps, DEPTH):
        poll()
        values, vectors = np.linalg.eigh(multiply(np.eye(size, dtype=start.dtype)).T)
        return values[:count], np.ascontiguousarray(vectors[:, :count].T)
    cycles = -(-steps // DEPTH)
    block = _orthonormal(start)
    for _ in range(cycles):
        values, block = _cycle(multiply, block, -(-steps // cycles), poll)
    return values, block


def _cycle(
    multiply: BlockProduct, block: np.ndarray, depth: int, poll: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    count, size = block.shape
    basis = np.empty((depth * count, size), block.dtype)
    projected = np.zeros((len(basis), len(basis)), block.dtype)
    end = 0
    for step in range(depth):
        poll()
        first, end = end, end + len(block)
        basis[first:end] = block
        image = multiply(block)
        overlaps = (image.conj() @ basis[:end].T).conj()
        projected[:end, first:end] = overlaps.T
        if step == depth - 1:
            break
        block = _new_directions(image, overlaps, basis[:end])
        if not len(block):
            break
    values, rotation = np.linalg.eigh(projected[:end, :end], "U")
    return values[:count], rotation[:, :count].T @ basis[:end]


def _new_directions(image: np.ndarray, overlaps: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return orthonormal rows for the part of `image` that lies outside `basis`."""
    _, lengths, directions = np.linalg.svd(image - overlaps @ basis, full_matrices=False)
    directions = directions[lengths > _NEGLIGIBLE * np.linalg.norm(image)]
    if not len(directions):
        return directions
    # Normalizing a short residual magnifies what roundoff left of the basis in it.
    return _orthonormal(directions - (directions.conj() @ basis.T).conj() @ basis)


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.linalg.qr(rows.T)[0].T)
