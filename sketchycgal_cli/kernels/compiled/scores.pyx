# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Double-precision sums over a graph's edges."""

from cython cimport floating
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, uint64_t

import numpy as np

include "weights.pxi"

cdef extern from "scores.h" nogil:
    double scaled_dot_single(const float *, const float *, const double *, int64_t)
    double scaled_dot_double(const double *, const double *, const double *, int64_t)


def degree_sums(const int64_t[::1] offsets, weights):
    cdef Weights w = weights_of(weights)
    cdef int64_t size = offsets.shape[0] - 1, row, at
    cdef double weight
    results = [np.zeros(size) for _ in range(3)]
    cdef double[::1] plain = results[0], absolute = results[1], squares = results[2]
    with nogil:
        for row in range(size):
            for at in range(offsets[row], offsets[row + 1]):
                weight = weight_at(w, at)
                plain[row] += weight
                absolute[row] += fabs(weight)
                squares[row] += weight * weight
    return tuple(results)


def cut_weights(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
                const uint64_t[::1] masks, int count):
    """Each byte of the two ends' difference is tallied, so an edge costs 8 additions, not 64."""
    cdef Weights w = weights_of(weights)
    cdef int64_t row, at
    cdef int byte, bytes = (count + 7) // 8
    cdef uint64_t difference
    cdef double weight
    result = np.zeros((8, 256))
    cdef double[:, ::1] tallies = result
    with nogil:
        for row in range(offsets.shape[0] - 1):
            for at in range(offsets[row], offsets[row + 1]):
                weight = weight_at(w, at)
                difference = masks[row] ^ masks[neighbours[at]]
                for byte in range(bytes):
                    tallies[byte, (difference >> (8 * byte)) & 255] += weight
    bits = (np.arange(256)[:, None] >> np.arange(8)) & 1
    return (result @ bits).ravel()[:count] / 2


cdef inline double scaled_dot(const floating *a, const floating *b, const double *scale,
                              int64_t size) noexcept nogil:
    if floating is float:
        return scaled_dot_single(a, b, scale, size)
    else:
        return scaled_dot_double(a, b, scale, size)


def dual_estimates(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
          const floating[:, ::1] factor, const double[::1] scale):
    cdef Weights w = weights_of(weights)
    cdef int64_t size = offsets.shape[0] - 1, width = factor.shape[0], rank = factor.shape[1]
    cdef int64_t turn, row, other, at
    cdef double cosine, squared, first = sqrt(scale[0])
    result = np.zeros(width)
    cdef double[::1] dual = result, inverse = np.empty(width)
    with nogil:
        # The ghosts come first. An edge is taken up when the lengths of both its rows are known.
        for turn in range(width):
            row = (turn + size) - width * (turn + size >= width)
            squared = scaled_dot(&factor[row, 0], &factor[row, 0], &scale[0], rank)
            inverse[row] = 1 / sqrt(squared) if squared > 0 else 0
            if row >= size:
                continue
            for at in range(offsets[row], offsets[row + 1]):
                other = neighbours[at]
                if row < other < size:
                    continue
                if inverse[row] and inverse[other]:
                    cosine = scaled_dot(&factor[row, 0], &factor[other, 0], &scale[0], rank)
                    cosine *= inverse[row] * inverse[other]
                elif inverse[row] or inverse[other]:
                    cosine = first * (factor[row, 0] * inverse[row]
                                      + factor[other, 0] * inverse[other])
                else:
                    cosine = 1
                cosine *= weight_at(w, at)
                dual[row] -= cosine
                dual[other] -= cosine
    return result[:size]
