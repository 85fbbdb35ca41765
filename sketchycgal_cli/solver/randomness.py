"""Random numbers keyed by seed, purpose and counter, so a resumed run needs no generator state."""

import hashlib
import struct
from enum import IntEnum

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver import scratch


class Stream(IntEnum):
    LANCZOS = 1
    SKETCH = 2
    CERTIFICATE = 3
    ROUNDING = 4
    POLISH = 5
    REFINEMENT = 6
    SET_UP = 7
    TIGHTENING = 8
    BRANCHING = 9


def generator(seed: int, stream: Stream, counter: int = 0) -> np.random.Generator:
    return np.random.default_rng([int(stream), counter, seed])


def gaussian(rng: np.random.Generator, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Draw an array whose real and imaginary parts are standard normal."""
    part = np.finfo(dtype).dtype
    parts = (*shape[:-1], shape[-1] * (dtype.itemsize // part.itemsize))
    return rng.standard_normal(parts, dtype=part).view(dtype)


def noise(seed: int, stream: Stream, counter: int, size: int, dtype: np.dtype) -> np.ndarray:
    """Draw a vector with parts spread over (-1, 1), at a tenth of the cost of a Gaussian one."""
    digest = hashlib.blake2s(b"%d %d %d" % (seed, stream, counter), digest_size=8).digest()
    vector = scratch.empty(size, dtype)
    key, other_key = struct.unpack("<2I", digest)
    kernels.vectors.fill_noise(vector.view(vector.real.dtype), key, other_key, threads_for(size))
    return vector


def seed_of_rank(seed: int, rank: int) -> int:
    """Return a seed for one rank's rows. The certificate needs them independent of the others'."""
    return seed + (rank << 64)
