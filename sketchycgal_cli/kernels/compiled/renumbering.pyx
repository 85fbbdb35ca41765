# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Give a graph's vertices new numbers."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef extern from *:
    void __builtin_prefetch(const void *) noexcept nogil

cdef enum:
    AHEAD = 8  # rows between a prefetch and its use


def locality_order(const int64_t[::1] offsets, const int32_t[::1] neighbours):
    """Breadth-first search, one component after another."""
    cdef int64_t size = offsets.shape[0] - 1, head = 0, tail = 0, root, at
    cdef int32_t vertex, other
    result = np.empty(size + 1, np.int32)
    cdef int32_t[::1] queue = result
    cdef uint8_t[::1] seen = np.zeros(size, np.uint8)
    with nogil:
        for root in range(size):
            if seen[root]:
                continue
            seen[root] = 1
            queue[tail] = root
            tail += 1
            while head < tail:
                if head + 2 * AHEAD < tail:
                    __builtin_prefetch(&offsets[queue[head + 2 * AHEAD]])
                    __builtin_prefetch(&neighbours[offsets[queue[head + AHEAD]]])
                vertex = queue[head]
                head += 1
                for at in range(offsets[vertex], offsets[vertex + 1]):
                    other = neighbours[at]
                    queue[tail] = other
                    tail += 1 - seen[other]
                    seen[other] = 1
    return result[:size]


cdef void copy_rows(const int64_t[::1] offsets, const int32_t[::1] order, const int32_t[::1] source,
                    int32_t[::1] target, int64_t words) noexcept nogil:
    cdef int64_t size = order.shape[0], row, at, filled = 0
    for row in range(size):
        if row + 2 * AHEAD < size:
            __builtin_prefetch(&offsets[order[row + 2 * AHEAD]])
            __builtin_prefetch(&source[words * offsets[order[row + AHEAD]]])
        for at in range(words * offsets[order[row]], words * offsets[order[row] + 1]):
            target[filled] = source[at]
            filled += 1


def take_rows(const int64_t[::1] offsets, const int32_t[::1] order, entries):
    result = np.empty_like(entries)
    copy_rows(offsets, order, entries.view(np.int32), result.view(np.int32), entries.itemsize // 4)
    return result


def relabel(int32_t[::1] neighbours, const int32_t[::1] position):
    cdef int64_t at
    with nogil:
        for at in range(neighbours.shape[0]):
            neighbours[at] = position[neighbours[at]]
