# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Local moves on cuts."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np

include "weights.pxi"

cdef extern from "annealing.h" nogil:
    enum: REPLICAS, THRESHOLDS
    void metropolis_sweep(int64_t, int64_t, int64_t, const int64_t *, const int32_t *,
                          const float *, float *, const float *, float, uint64_t)


def prepare(offsets, neighbours, weights):
    return offsets, neighbours, weights


def anneal(tuple rows, float[:, ::1] spins, const double[::1] temperatures, rng,
           int64_t first=0, last=None):
    cdef const int64_t[::1] offsets = rows[0]
    cdef const int32_t[::1] neighbours = rows[1]
    cdef const float[::1] weights = rows[2]
    cdef const float[::1] thresholds = rng.standard_exponential(THRESHOLDS + REPLICAS, np.float32)
    cdef const uint64_t[::1] states = rng.integers(0, 2**64, len(temperatures), np.uint64)
    cdef int64_t index, end = offsets.shape[0] - 1 if last is None else last
    with nogil:
        for index in range(temperatures.shape[0]):
            metropolis_sweep(first, end, spins.shape[0], &offsets[0], &neighbours[0], &weights[0],
                             &spins[0, 0], &thresholds[0], temperatures[index], states[index])


def descend(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
            uint8_t[::1] sides, double roundoff):
    cdef Weights w = weights_of(weights)
    cdef int64_t row, at
    cdef double gain, size, weight
    cdef uint8_t[::1] unsettled = np.ones(sides.shape[0], np.uint8)
    cdef bint moved = True
    with nogil:
        while moved:
            moved = False
            for row in range(sides.shape[0]):
                if not unsettled[row]:
                    continue
                unsettled[row] = 0
                gain = size = 0
                for at in range(offsets[row], offsets[row + 1]):
                    weight = weight_at(w, at)
                    gain += weight * (1 - 2 * (sides[row] ^ sides[neighbours[at]]))
                    size += fabs(weight)
                if gain > roundoff * size:
                    sides[row] ^= 1
                    moved = True
                    for at in range(offsets[row], offsets[row + 1]):
                        unsettled[neighbours[at]] = 1


cdef inline int32_t root_of(int32_t *parent, int32_t vertex) noexcept nogil:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


def regions(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
            const uint8_t[::1] sides, const uint8_t[::1] colours):
    """Union-find in the order of the rows. A parent always has the lower number."""
    cdef Weights w = weights_of(weights)
    cdef int64_t size = sides.shape[0], at
    cdef int32_t count = 0, row, other, own, found
    cdef int same
    cdef double gain
    labels, gains = np.arange(size, dtype=np.int32), np.empty(size)
    cdef int32_t[::1] parent = labels
    cdef double[::1] total = gains
    with nogil:
        for row in range(size):
            gain, own = 0, row
            for at in range(offsets[row], offsets[row + 1]):
                other = neighbours[at]
                same = colours[other] == colours[row]
                gain += weight_at(w, at) * ((1 - same) * (1 - 2 * (sides[row] ^ sides[other])))
                if same & (other < row):
                    found = root_of(&parent[0], other)
                    parent[max(own, found)] = min(own, found)
                    own = min(own, found)
            total[row] = gain
        # Labels overwrite parents, and the regions' gains those of the vertices already read.
        for row in range(size):
            if parent[row] == row:
                parent[row], total[count] = count, total[row]
                count += 1
            else:
                parent[row] = parent[parent[row]]
                total[parent[row]] += total[row]
    return labels, gains[:count]
