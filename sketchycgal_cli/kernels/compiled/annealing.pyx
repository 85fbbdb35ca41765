# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Local moves on cuts."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np

include "weights.pxi"

cdef extern from "annealing.h" nogil:
    enum: REPLICAS, THRESHOLDS
    void metropolis_sweep(int64_t, const int64_t *, const int32_t *, const float *, float *,
                          const float *, float, uint64_t)


def prepare(offsets, neighbours, weights):
    return offsets, neighbours, weights


def anneal(tuple rows, float[:, ::1] spins, const double[::1] temperatures, rng):
    cdef const int64_t[::1] offsets = rows[0]
    cdef const int32_t[::1] neighbours = rows[1]
    cdef const float[::1] weights = rows[2]
    cdef const float[::1] thresholds = rng.standard_exponential(THRESHOLDS + REPLICAS, np.float32)
    cdef const uint64_t[::1] states = rng.integers(0, 2**64, len(temperatures), np.uint64)
    cdef int64_t index
    with nogil:
        for index in range(temperatures.shape[0]):
            metropolis_sweep(spins.shape[0], &offsets[0], &neighbours[0], &weights[0],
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


def regions(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
            const uint8_t[::1] sides, const uint8_t[::1] colours):
    cdef Weights w = weights_of(weights)
    cdef int64_t size = sides.shape[0], root, head, tail, at
    cdef int32_t count = 0, vertex, other
    cdef uint8_t same
    cdef double gain
    labels, gains = np.full(size, -1, np.int32), np.empty(size)
    cdef int32_t[::1] label = labels, queue = np.empty(size + 1, np.int32)
    cdef double[::1] total = gains
    cdef bint fresh
    with nogil:
        for root in range(size):
            if label[root] >= 0:
                continue
            label[root] = count
            queue[0] = root
            head, tail, gain = 0, 1, 0
            while head < tail:
                vertex = queue[head]
                head += 1
                for at in range(offsets[vertex], offsets[vertex + 1]):
                    other = neighbours[at]
                    same = colours[other] == colours[vertex]
                    gain += weight_at(w, at) * ((1 - same) * (1 - 2 * (sides[vertex] ^ sides[other])))
                    fresh = same & (label[other] < 0)
                    queue[tail] = other
                    tail += fresh
                    label[other] += fresh * (count + 1)
            total[count] = gain
            count += 1
    return labels, gains[:count]
