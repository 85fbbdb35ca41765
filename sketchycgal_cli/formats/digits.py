"""Print whole numbers as text, an array at a time."""

from collections.abc import Sequence

import numpy as np

# Rows to print at once: few enough that their digits stay in the cache.
BLOCK_ROWS = 1 << 16


def format_lines(columns: Sequence[np.ndarray], decimals: int = 0) -> bytes:
    """Return one line for each row of the integer `columns`, with spaces between them.

    So many digits of the last column are `decimals`.
    """
    firsts = [_characters(column, ord(" ")) for column in columns[:-1]]
    return _join(np.concatenate([*firsts, _characters(columns[-1], ord("\n"), decimals)]))


def format_ragged_lines(numbers: np.ndarray, counts: np.ndarray) -> bytes:
    """Return the integer `numbers` on lines that hold `counts` of them each, perhaps none."""
    empty = counts == 0
    # An empty line is a placeholder whose digits are blanked.
    padded = np.insert(numbers, np.cumsum(counts)[empty], 0)
    last = np.cumsum(counts + empty) - 1
    characters = _characters(padded, ord(" "))
    characters[-1, last] = ord("\n")
    characters[:-1, last[empty]] = 0
    return _join(characters)


def _characters(numbers: np.ndarray, ending: int, decimals: int = 0) -> np.ndarray:
    """Return a matrix whose columns spell the numbers and their endings, padded with zero bytes."""
    rest = np.abs(numbers).astype(np.uint64)
    largest = int(rest.max(initial=0))
    rest = rest.astype(np.min_scalar_type(largest))
    width = max(len(str(largest)), decimals + 1)
    characters = np.empty((width + 2, len(numbers)), np.uint8)
    characters[0] = (numbers < 0) * np.uint8(ord("-"))
    for place in range(width, 0, -1):
        higher = rest // 10
        characters[place] = rest - higher * 10 + ord("0")
        if place < width - decimals:
            characters[place] *= rest > 0
        rest = higher
    characters[-1] = ending
    return np.insert(characters, -1 - decimals, ord("."), axis=0) if decimals else characters


def _join(characters: np.ndarray) -> bytes:
    return characters.T.tobytes().translate(None, b"\0")
