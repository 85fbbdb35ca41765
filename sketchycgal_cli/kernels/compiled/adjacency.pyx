# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Build, sort and check compressed rows. An empty `weights` array means no weights."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

cdef extern from *:
    void __builtin_prefetch(const void*) nogil

ctypedef fused real:
    float
    double

cdef enum:
    AHEAD = 32  # How far ahead of its use a random address is requested from memory.
    SHORT_ROW = 48


def count(const int32_t[::1] vertices, int64_t[::1] degrees):
    """Add to `degrees` how often each vertex occurs."""
    cdef Py_ssize_t entry, size = vertices.shape[0]
    with nogil:
        for entry in range(size):
            if entry + 2 * AHEAD < size:
                __builtin_prefetch(&degrees[vertices[entry + 2 * AHEAD]])
            degrees[vertices[entry]] += 1


def scatter(
    const int32_t[::1] rows,
    const int32_t[::1] columns,
    const real[::1] values,
    uint32_t flag,
    int64_t[::1] cursors,
    uint32_t[::1] keys,
    real[::1] weights,
):
    """Append the key 2 * column + flag, and its value, at each row's cursor."""
    cdef Py_ssize_t entry, size = rows.shape[0]
    cdef bint weighted = weights.shape[0] > 0
    cdef int64_t place
    with nogil:
        for entry in range(size):
            if entry + 2 * AHEAD < size:
                __builtin_prefetch(&cursors[rows[entry + 2 * AHEAD]])
                place = cursors[rows[entry + AHEAD]]
                __builtin_prefetch(&keys[place])
                if weighted:
                    __builtin_prefetch(&weights[place])
            place = cursors[rows[entry]]
            cursors[rows[entry]] = place + 1
            keys[place] = 2 * <uint32_t>columns[entry] + flag
            if weighted:
                weights[place] = values[entry]


cdef void sort_short(uint32_t* keys, real* weights, int size) noexcept nogil:
    """Place each key by counting those that go before it, which has no branch to mispredict."""
    cdef int32_t signed_keys[SHORT_ROW]
    cdef int32_t ranks[SHORT_ROW]
    cdef real old_weights[SHORT_ROW]
    cdef int i, j, rank, padded = (size + 3) & ~3
    for i in range(padded):
        signed_keys[i] = <int32_t>(keys[i] ^ 0x80000000U) if i < size else 0x7FFFFFFF
    for i in range(size):
        rank = 0
        for j in range(padded):
            rank += (signed_keys[j] < signed_keys[i]) | (signed_keys[j] == signed_keys[i]) & (j < i)
        ranks[i] = rank
    for i in range(size):
        keys[ranks[i]] = <uint32_t>signed_keys[i] ^ 0x80000000U
    if weights != NULL:
        memcpy(old_weights, weights, size * sizeof(real))
        for i in range(size):
            weights[ranks[i]] = old_weights[i]


cdef bint sort_long(uint32_t* keys, real* weights, Py_ssize_t size) noexcept nogil:
    """Sort by one byte at a time, from the lowest. Return False if memory runs out."""
    cdef real* spare_weights = <real*>malloc(size * (sizeof(real) + sizeof(uint32_t)))
    if spare_weights == NULL:
        return False
    cdef uint32_t* spare_keys = <uint32_t*>(spare_weights + size)
    cdef Py_ssize_t starts[257]
    cdef Py_ssize_t i, place
    cdef uint32_t varying = 0
    cdef int shift
    for i in range(size):
        varying |= keys[i] ^ keys[0]
    for shift in range(0, 32, 8):
        if (varying >> shift) & 255 == 0:
            continue
        for i in range(257):
            starts[i] = 0
        for i in range(size):
            starts[((keys[i] >> shift) & 255) + 1] += 1
        for i in range(256):
            starts[i + 1] += starts[i]
        for i in range(size):
            place = starts[(keys[i] >> shift) & 255]
            starts[(keys[i] >> shift) & 255] = place + 1
            spare_keys[place] = keys[i]
            if weights != NULL:
                spare_weights[place] = weights[i]
        memcpy(keys, spare_keys, size * sizeof(uint32_t))
        if weights != NULL:
            memcpy(weights, spare_weights, size * sizeof(real))
    free(spare_weights)
    return True


def sort_rows(const int64_t[::1] offsets, uint32_t[::1] keys, real[::1] weights):
    """Sort each row by key, stably. Return whether some row has a column (key // 2) twice."""
    cdef Py_ssize_t row, i, size
    cdef uint32_t* row_keys
    cdef real* row_weights
    cdef uint32_t unsorted, repeated = 0
    for row in range(offsets.shape[0] - 1):
        size = offsets[row + 1] - offsets[row]
        row_keys = &keys[offsets[row]]
        row_weights = &weights[offsets[row]] if weights.shape[0] else NULL
        unsorted = 0
        for i in range(1, size):
            unsorted |= row_keys[i] < row_keys[i - 1]
        if unsorted and size <= SHORT_ROW:
            sort_short(row_keys, row_weights, size)
        elif unsorted and not sort_long(row_keys, row_weights, size):
            raise MemoryError
        for i in range(1, size):
            repeated |= (row_keys[i] ^ row_keys[i - 1]) < 2
    return repeated != 0


def add_repeats(int64_t[::1] offsets, uint32_t[::1] keys, double[::1] weights):
    cdef int64_t row, at = 0, end = 0, stop
    cdef uint32_t key
    cdef double total
    with nogil:
        for row in range(offsets.shape[0] - 1):
            stop = offsets[row + 1]
            while at < stop:
                key, total = keys[at], 0
                while at < stop and keys[at] == key:
                    total += weights[at]
                    at += 1
                keys[end], weights[end] = key >> 1, total
                end += total != 0
            offsets[row + 1] = end


def match_mirrors(
    const int64_t[::1] offsets,
    const int32_t[::1] neighbours,
    const real[::1] weights,
    int32_t[::1] matched,
    Py_ssize_t start,
    Py_ssize_t stop,
):
    """Check rows `start` to `stop` of a sorted matrix with no diagonal against their mirrors.

    Call it on all rows in order, with `matched` zero at first: the matrix is symmetric if and
    only if every call returns True. `matched` counts the entries of each row that were claimed.
    """
    cdef Py_ssize_t row, entry, mirror, unclaimed, size = neighbours.shape[0]
    cdef bint weighted = weights.shape[0] > 0
    cdef int32_t other
    for row in range(start, stop):
        # Earlier rows have claimed this row's entries left of the diagonal, or never will.
        unclaimed = offsets[row] + matched[row]
        for entry in range(offsets[row], offsets[row + 1]):
            if entry + 4 * AHEAD < size:
                other = max(neighbours[entry + 4 * AHEAD], row)
                __builtin_prefetch(&offsets[other])
                __builtin_prefetch(&matched[other])
                other = max(neighbours[entry + 2 * AHEAD], row)
                __builtin_prefetch(&neighbours[offsets[other] + matched[other]])
                if weighted:
                    __builtin_prefetch(&weights[offsets[other] + matched[other]])
            if entry < unclaimed:
                continue
            other = neighbours[entry]
            mirror = offsets[other] + matched[other]
            if other < row or mirror == offsets[other + 1] or neighbours[mirror] != row:
                return False
            if weighted and weights[mirror] != weights[entry]:
                return False
            matched[other] += 1
    return True
