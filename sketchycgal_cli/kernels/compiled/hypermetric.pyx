# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The relaxation of a small graph with triangle and larger inequalities, in single precision."""

from libc.math cimport rint
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t

import numpy as np

cdef extern from "hypermetric_pool.h" nogil:
    enum: SLOTS
    ctypedef struct Rates:
        float penalty, decay, dual_step, momentum, averaging, curvature, crowding, barrier, floor
        float turning, braking, hastening, most_pace
    ctypedef struct Pair:
        pass
    ctypedef struct Iterate:
        int size, width, rank, count, threads
        const float *weights
        const int16_t *members
        float *factor
        float *velocity
        float *multipliers
        float *means
        float *dual
        float *mean_dual
        float *stiffest
        float *paces
        float *gram
        float *slacks
        Pair *pairs
        float *matrix
        float *gradient
        float *lengths
        float *spare
    ctypedef struct Pool:
        int16_t *members
        float *multipliers
        float *means
        int32_t *places
        int count, mask
    void take_steps(const Iterate *, Rates, int, float *)
    void insert(Pool *, const int16_t *, int, float, float)
    void by_length(const Pool *, int16_t *, float *, float *)
    void add_triangles(Pool *, const float *, int, int, int, float, int32_t *)
    void add_grown(Pool *, const float *, int, int, const int16_t *, int, float)


cdef float *aligned(float[::1] room):
    return <float *>((<size_t>&room[0] + 31) & ~<size_t>31)


def ascend(const float[:, ::1] weights, int size, float[:, :, ::1] factors, float[:, ::1] vectors,
           const int16_t[:, ::1] members, float[:, ::1] columns, float[:, ::1] gram, rates,
           int steps, int threads):
    """The factor and the matrices are copied to where their rows are aligned."""
    cdef int rank = factors.shape[1], width = factors.shape[2], count = members.shape[0]
    cdef int t, pairs = 0
    cdef Rates own
    (own.penalty, own.decay, own.dual_step, own.momentum, own.averaging, own.curvature,
     own.crowding, own.barrier, own.floor, own.turning, own.braking, own.hastening, own.most_pace) = rates
    for t in range(count):
        pairs += members[t, 0] * (members[t, 0] - 1) // 2
    cdef int area = width * width, block = rank * width
    cdef float[::1] room = np.empty(2 * area + 5 * block + count + 2 * pairs + 8, np.float32)
    cdef float *at = aligned(room)
    cdef float *blocks = at + 2 * area
    cdef Iterate it = Iterate(
        size=size, width=width, rank=rank, count=count, threads=threads, weights=&weights[0, 0],
        members=&members[0, 0], factor=blocks + 3 * block, velocity=blocks + 4 * block,
        multipliers=&columns[0, 0], means=&columns[1, 0], dual=&vectors[0, 0],
        mean_dual=&vectors[1, 0], stiffest=&vectors[2, 0], paces=&vectors[3, 0], gram=at + area,
        slacks=&columns[2, 0], pairs=<Pair *>(blocks + 5 * block + count), matrix=at,
        gradient=blocks, lengths=blocks + block, spare=blocks + 2 * block)
    cdef double value = 0
    with nogil:
        for t in range(2 * area + 3 * block):
            at[t] = 0
        for t in range(2 * block):
            it.factor[t] = (&factors[0, 0, 0])[t]
        take_steps(&it, own, steps, blocks + 5 * block)
        for t in range(2 * block):
            (&factors[0, 0, 0])[t] = it.factor[t]
        for t in range(area):
            (&gram[0, 0])[t] = it.gram[t]
        for t in range(size):
            value += it.mean_dual[t]
        for t in range(count):
            value += it.means[t] * (squared_length(&members[t, 0]) - 1)
    return value


cdef inline int squared_length(const int16_t *row) noexcept nogil:
    cdef int a, run = 0, total = 1
    for a in range(2, row[0] + 1):
        run = run + 1 if row[a] == row[a - 1] else 0
        total += 1 + 2 * run
    return total


cdef class _Gathering:
    cdef Pool pool
    cdef int16_t[:, ::1] members
    cdef float[:, ::1] columns
    cdef int32_t[::1] places

    def __init__(self, most):
        self.members = np.empty((most + 1, SLOTS), np.int16)
        self.columns = np.empty((2, most + 1), np.float32)
        self.places = np.zeros(2 << most.bit_length(), np.int32)
        self.pool = Pool(&self.members[0, 0], &self.columns[0, 0], &self.columns[1, 0],
                         &self.places[0], 0, self.places.shape[0] - 1)

    cdef tuple arrays(self):
        count = self.pool.count
        result = np.empty((count, SLOTS), np.int16), np.zeros((3, count), np.float32)
        cdef int16_t[:, ::1] members = result[0]
        cdef float[:, ::1] columns = result[1]
        by_length(&self.pool, &members[0, 0], &columns[0, 0], &columns[1, 0])
        return result


def pooled(const uint8_t[::1] lengths, const uint16_t[::1] codes, const float[::1] multipliers,
           const int64_t[::1] places):
    cdef _Gathering new = _Gathering(lengths.shape[0])
    cdef int16_t[SLOTS] row
    cdef int t, a, at = 0
    with nogil:
        for t in range(lengths.shape[0]):
            for a in range(lengths[t]):
                row[a] = places[codes[at + a] >> 1] ^ (codes[at + a] & 1)
            at += lengths[t]
            insert(&new.pool, row, lengths[t], multipliers[t], multipliers[t])
    return new.arrays()


def renewed(const float[:, ::1] gram, int size, const int16_t[:, ::1] members,
            const float[:, ::1] columns, int triangles, const int64_t[::1] seeds, int longest,
            float violation, float least, float slack):
    cdef _Gathering new = _Gathering(members.shape[0] + triangles + seeds.shape[0])
    cdef int t, width = gram.shape[0]
    cdef int32_t[::1] room = np.empty(width * width, np.int32)
    with nogil:
        for t in range(members.shape[0]):
            if columns[0, t] > least or columns[2, t] < slack:
                insert(&new.pool, &members[t, 1], members[t, 0], columns[0, t], columns[1, t])
        if triangles:
            add_triangles(&new.pool, &gram[0, 0], size, width, triangles, violation, &room[0])
        for t in range(seeds.shape[0]):
            add_grown(&new.pool, &gram[0, 0], size, width, &members[seeds[t], 0], longest, violation)
    return new.arrays()


def reweighted(const int64_t[:, ::1] weights, const int16_t[:, ::1] members,
               const float[::1] multipliers):
    result = np.array(weights)
    cdef int64_t[:, ::1] out = result
    cdef int64_t change, multiplier, constant = 0
    cdef int t, a, b, one, other
    with nogil:
        for t in range(members.shape[0]):
            multiplier = <int64_t>rint(multipliers[t])
            if not multiplier:
                continue
            constant += multiplier * (squared_length(&members[t, 0]) - 1)
            for a in range(2, members[t, 0] + 1):
                for b in range(1, a):
                    one, other = members[t, a], members[t, b]
                    out[one >> 1, other >> 1] -= (1 - 2 * ((one ^ other) & 1)) * multiplier
        for a in range(out.shape[0]):
            out[a, a] = 0
            for b in range(a):
                out[b, a] = out[a, b]
    return result, constant


def flattened(const int16_t[:, ::1] members, const float[::1] multipliers, const int64_t[::1] names):
    cdef int t, a, count = 0, at = 0, most = members.shape[0]
    result = np.empty(most, np.uint8), np.empty(SLOTS * most, np.uint16), np.empty(most, np.float32)
    cdef uint8_t[::1] lengths = result[0]
    cdef uint16_t[::1] codes = result[1]
    cdef float[::1] kept = result[2]
    with nogil:
        for t in range(most):
            if multipliers[t] > 0:
                lengths[count], kept[count] = members[t, 0], multipliers[t]
                for a in range(1, members[t, 0] + 1):
                    codes[at] = 2 * names[members[t, a] >> 1] + (members[t, a] & 1)
                    at += 1
                count += 1
    return result[0][:count].copy(), result[1][:at].copy(), result[2][:count].copy()


def merged(const int32_t[::1] tails, const int32_t[::1] heads, const int64_t[::1] weights,
           const int64_t[::1] places, int size):
    result = np.zeros((size, size), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t edge, one, other, apart, weight, twice = 0
    with nogil:
        for edge in range(tails.shape[0]):
            one, other = places[tails[edge]], places[heads[edge]]
            apart = (one ^ other) & 1
            twice += 2 * apart * weights[edge]
            if one >> 1 != other >> 1:
                weight = (1 - 2 * apart) * weights[edge]
                out[one >> 1, other >> 1] += weight
                out[other >> 1, one >> 1] += weight
                twice += weight
    return result, twice
