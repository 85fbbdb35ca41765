# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Odd-cycle inequalities: their search, their slacks and their multipliers."""

from cython.parallel cimport prange, threadid
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef extern from "cycles.h" nogil:
    ctypedef struct Label:
        pass
    ctypedef struct Waiting:
        pass
    ctypedef struct Search:
        const int64_t *offsets
        const int32_t *neighbours
        const int32_t *edges
        const float *values
        int64_t reach, each
        float longest, toll
    int64_t search_from(const Search *, const int32_t *, int64_t, Label *, Waiting *, int32_t *,
                        int32_t *, int64_t)
    void worst_thirds(int64_t, int64_t, const float *, float *, int32_t *)

cdef enum:
    SOURCES = 64


cdef class Separator:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] neighbours, edges
    cdef uint8_t[:, ::1] labels

    def __init__(self, offsets, neighbours, edges, threads):
        self.offsets, self.neighbours, self.edges = offsets, neighbours, edges
        self.labels = np.zeros((threads, len(offsets) * sizeof(Label)), np.uint8)

    def search(self, const float[::1] values, const int32_t[::1] sources, int64_t reach,
               int64_t each, float longest, float toll):
        """Each block of sources has its own room for cycles, so the threads change nothing."""
        cdef Search search = Search(&self.offsets[0], &self.neighbours[0], &self.edges[0],
                                    &values[0], reach, each, longest, toll)
        cdef int64_t b, work = 0, room = SOURCES * each * 24 + reach
        cdef int64_t blocks = (sources.shape[0] + SOURCES - 1) // SOURCES
        cdef int thread, threads = self.labels.shape[0]
        found = np.full((blocks, room), -1, np.int32)
        cdef int32_t[:, ::1] out = found, touched = np.empty((threads, reach + 2), np.int32)
        cdef uint8_t[:, ::1] heaps = np.empty((threads, (reach + 2) * sizeof(Waiting)), np.uint8)
        for b in prange(blocks, nogil=True, num_threads=threads, schedule="dynamic"):
            thread = threadid()
            work += search_from(&search, &sources[b * SOURCES],
                                min(<int64_t>SOURCES, sources.shape[0] - b * SOURCES),
                                <Label *>&self.labels[thread, 0], <Waiting *>&heaps[thread, 0],
                                &touched[thread, 0], &out[b, 0], room)
        found = found[found != -1]
        ends = np.flatnonzero(found == -2)
        return np.append(0, ends - np.arange(len(ends))), found[found >= 0], work


def triangles(const float[:, ::1] matrix, int threads):
    cdef int64_t row, size = matrix.shape[0]
    results = np.zeros((size, size), np.float32), np.zeros((size, size), np.int32)
    cdef float[:, ::1] excess = results[0]
    cdef int32_t[:, ::1] thirds = results[1]
    for row in prange(size, nogil=True, num_threads=threads, schedule="dynamic"):
        worst_thirds(size, row, &matrix[0, 0], &excess[row, 0], &thirds[row, 0])
    return results


def slacks(const int64_t[::1] starts, const int32_t[::1] steps, const double[::1] values):
    result = np.empty(starts.shape[0] - 1)
    cdef double[::1] out = result
    cdef int64_t cycle, at, odd
    cdef double total
    with nogil:
        for cycle in range(out.shape[0]):
            total = -1
            for at in range(starts[cycle], starts[cycle + 1]):
                odd = steps[at] & 1
                total += odd + (1 - 2 * odd) * values[steps[at] >> 1]
            out[cycle] = total
    return result


def reweigh(const int64_t[::1] starts, const int32_t[::1] steps, const double[::1] multipliers,
            double[::1] weights):
    cdef int64_t cycle, at
    with nogil:
        for cycle in range(multipliers.shape[0]):
            if multipliers[cycle]:
                for at in range(starts[cycle], starts[cycle + 1]):
                    weights[steps[at] >> 1] += (1 - 2 * (steps[at] & 1)) * multipliers[cycle]


cdef inline double centred(double value) noexcept nogil:
    """Clip to [0, 1], and map that to [-1, 1]. Comparisons become branches, at 3 times the cost."""
    return fabs(value) - fabs(value - 1)


def ascend(const int64_t[::1] starts, const int32_t[::1] steps, double[::1] multipliers,
           double[::1] values, double[::1] pushed, double length, int64_t sweeps):
    cdef int64_t cycle, at, first, end, sweep, edge
    cdef double twice, change, value
    cdef double[2] signs = [1, -1]
    with nogil:
        for sweep in range(sweeps):
            for cycle in range(multipliers.shape[0]):
                first, end = starts[cycle], starts[cycle + 1]
                twice, change = end - first - 2, -0.5 / (length * (end - first))
                for at in range(first, end):
                    twice += signs[steps[at] & 1] * centred(pushed[steps[at] >> 1])
                change = max(change * twice, -multipliers[cycle])
                if change:
                    multipliers[cycle] += change
                    change *= length
                    for at in range(first, end):
                        pushed[steps[at] >> 1] += signs[steps[at] & 1] * change
            for edge in range(values.shape[0]):
                value = (centred(pushed[edge]) + 1) / 2
                pushed[edge] += value - values[edge]
                values[edge] = value
        for edge in range(values.shape[0]):
            values[edge] = min(max(values[edge], 0), 1)
    return sweeps * (steps.shape[0] + values.shape[0] // 2)


cdef inline int32_t root_of(int32_t *parents, uint8_t *flips, int32_t vertex,
                            uint8_t *side) noexcept nogil:
    while parents[vertex] != vertex:
        flips[vertex] ^= flips[parents[vertex]]
        parents[vertex] = parents[parents[vertex]]
        side[0] ^= flips[vertex]
        vertex = parents[vertex]
    return vertex


def forest_sides(int64_t size, const int32_t[::1] tails, const int32_t[::1] heads,
                 const uint8_t[::1] apart):
    """Union-find, in which a vertex also knows whether it is on its parent's side."""
    result = np.zeros(size, np.uint8)
    cdef uint8_t[::1] sides = result, flips = np.zeros(size, np.uint8)
    cdef int32_t[::1] parents = np.arange(size, dtype=np.int32)
    cdef int64_t at
    cdef int32_t one, other
    cdef uint8_t side
    with nogil:
        for at in range(tails.shape[0]):
            side = apart[at]
            one = root_of(&parents[0], &flips[0], tails[at], &side)
            other = root_of(&parents[0], &flips[0], heads[at], &side)
            if one != other:
                parents[max(one, other)], flips[max(one, other)] = min(one, other), side
        for at in range(size):
            root_of(&parents[0], &flips[0], at, &sides[at])
    return result
