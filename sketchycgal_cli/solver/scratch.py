"""Large temporary arrays whose memory is used again.

The C library hands a large freed block back to the system, which must then map and clear its pages
anew. On a graph of millions of vertices that would be a good part of each iteration.
"""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

# Sizes are rounded up to this, so that a vector and its padded form share their blocks. The C
# library recycles anything smaller itself.
_GRAIN_BYTES = 2**18

_IDLE: ContextVar[list[np.ndarray] | None] = ContextVar("idle_blocks", default=None)


@contextmanager
def recycling() -> Iterator[None]:
    """Keep the blocks of dead `empty` arrays until the end of the `with`."""
    token = _IDLE.set([])
    try:
        yield
    finally:
        release()
        _IDLE.reset(token)


def release() -> None:
    """Give the idle blocks back, to make room for other work."""
    if idle := _IDLE.get():
        idle.clear()


def empty(count: int, dtype: "DTypeLike") -> np.ndarray:
    """Return a vector like numpy.empty's. Its block is idle once it and all its views are gone."""
    idle, needed = _IDLE.get(), count * np.dtype(dtype).itemsize
    if idle is None or needed < _GRAIN_BYTES:
        return np.empty(count, dtype)
    needed += -needed % _GRAIN_BYTES
    fitting = next((at for at, block in enumerate(idle) if len(block) == needed), None)
    block = np.empty(needed, np.uint8) if fitting is None else idle.pop(fitting)
    # As its base is no array, views of this vector keep the vector itself alive.
    vector = np.frombuffer(block.data, dtype, count)
    weakref.finalize(vector, _keep, block).atexit = False
    return vector


def _keep(block: np.ndarray) -> None:
    if (idle := _IDLE.get()) is not None:
        idle.append(block)
