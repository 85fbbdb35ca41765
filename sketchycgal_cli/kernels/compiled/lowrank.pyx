# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The low-rank method's loops. Sums run over fixed blocks, whatever the thread count."""

from cython.parallel cimport prange
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef extern from "lowrank.h" nogil:
    void sample_rows(int64_t, int64_t, const int64_t *, const int32_t *, const double *,
                     const double *, int64_t, double *)
    void multiply_rows(int64_t, int64_t, const int64_t *, const int32_t *, const double *,
                       const double *, int64_t, double *, bint)
    void multiply_entries(int64_t, int64_t, const int64_t *, const int32_t *, const double *,
                          const double *, double *, bint)
    void dot_rows(int64_t, int64_t, int64_t, int64_t, const double *, const double *, double *)
    void combine_rows(int64_t, int64_t, int64_t, int64_t, const double *, double, const double *,
                      const double *, const int32_t *, double *)
    void narrow_difference(int64_t, const double *, const double *, float *)
    double shift_and_dot(int64_t, float *, float, const float *, const float *)
    double narrow_dot(int64_t, const float *, const float *, const float *)
    void narrow_copy(int64_t, const double *, float *)
    void narrow_scale(int64_t, float *, float, const float *)
    double descend(int64_t, const double *, double, const float *, const double *, double *)

cdef enum:
    ROWS = 128
    BLOCK = 2048


cdef inline int64_t parts(int64_t size, int64_t each) noexcept nogil:
    return (size + each - 1) // each


cdef inline int64_t length(int64_t block, int64_t size) noexcept nogil:
    return min(<int64_t>BLOCK, size - block * BLOCK)


cdef double total(const double[::1] sums) noexcept nogil:
    cdef double result = 0
    cdef int64_t b
    for b in range(sums.shape[0]):
        result += sums[b]
    return result


cdef class Pattern:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] columns
    cdef int64_t rows, chunk

    def __init__(self, offsets, columns, width):
        self.offsets, self.columns, self.rows = offsets, columns, len(offsets) - 1
        self.chunk = parts(self.rows, 64 * ROWS) or 1

    def sample(self, const double[:, ::1] left, const double[:, ::1] right, double[::1] out,
               int threads):
        cdef int64_t b
        for b in prange(parts(self.rows, ROWS), nogil=True, num_threads=threads,
                        schedule="dynamic", chunksize=self.chunk):
            sample_rows(b * ROWS, min((b + 1) * ROWS, self.rows), &self.offsets[0],
                        &self.columns[0], &left[0, 0], &right[0, 0], left.shape[1], &out[0])

    def multiply(self, const double[::1] values, const double[:, ::1] dense, double[:, ::1] out,
                 bint accumulate, int threads):
        cdef int64_t b, last, width = dense.shape[1]
        for b in prange(parts(self.rows, ROWS), nogil=True, num_threads=threads,
                        schedule="dynamic", chunksize=self.chunk):
            last = min((b + 1) * ROWS, self.rows)
            if width == 1:
                multiply_entries(b * ROWS, last, &self.offsets[0], &self.columns[0], &values[0],
                                 &dense[0, 0], &out[0, 0], accumulate)
            else:
                multiply_rows(b * ROWS, last, &self.offsets[0], &self.columns[0], &values[0],
                              &dense[0, 0], width, &out[0, 0], accumulate)


def row_dots(const double[::1] a, const double[::1] b, int64_t tall, int64_t width,
             double[::1] out, int threads):
    cdef int64_t part, rows = out.shape[0]
    for part in prange(parts(rows, ROWS), nogil=True, num_threads=threads):
        dot_rows(part * ROWS, min((part + 1) * ROWS, rows), tall, width, &a[0], &b[0], &out[0])


def combine(double[::1] a, double weight, const double[::1] b, const double[::1] factors,
            const int32_t[::1] groups, int64_t tall, int64_t width, int threads):
    cdef int64_t part, rows = groups.shape[0]
    for part in prange(parts(rows, ROWS), nogil=True, num_threads=threads):
        combine_rows(part * ROWS, min((part + 1) * ROWS, rows), tall, width, &a[0], weight, &b[0],
                     &factors[0], &groups[0], &a[0])


def step_from(const double[::1] point, double step, const float[::1] direction,
              const double[::1] gradient, double[::1] out, int threads):
    cdef int64_t b, at, size = point.shape[0]
    cdef double[::1] sums = np.empty(parts(size, BLOCK))
    for b in prange(sums.shape[0], nogil=True, num_threads=threads):
        at = b * BLOCK
        sums[b] = descend(length(b, size), &point[at], step, &direction[at], &gradient[at], &out[at])
    return total(sums)


def differences(const double[::1] point, const double[::1] old_point, const double[::1] gradient,
                const double[::1] old_gradient, const float[::1] scales, float[:, ::1] pair,
                int threads):
    cdef int64_t b, at, count, size = point.shape[0]
    cdef double[:, ::1] sums = np.empty((2, parts(size, BLOCK)))
    for b in prange(sums.shape[1], nogil=True, num_threads=threads):
        at, count = b * BLOCK, length(b, size)
        narrow_difference(count, &point[at], &old_point[at], &pair[0, at])
        narrow_difference(count, &gradient[at], &old_gradient[at], &pair[1, at])
        sums[0, b] = narrow_dot(count, &pair[0, at], &pair[1, at], NULL)
        sums[1, b] = narrow_dot(count, &pair[1, at], &pair[1, at], &scales[at])
    return total(sums[0]), total(sums[1])


def two_loops(const double[::1] gradient, const float[:, :, ::1] pairs, const int64_t[::1] order,
              const double[::1] curvatures, const float[::1] scales, double scale, float[::1] out,
              int threads):
    cdef int64_t b, at, k, size = out.shape[0], count = order.shape[0]
    cdef double[::1] sums = np.empty(parts(size, BLOCK)), weights = np.empty(count + 1)
    cdef const float *along
    cdef const float *coming
    cdef float step = 0
    with nogil:
        # Each pass applies the last pair's update and takes the next pair's product.
        for k in range(count + 1):
            along = &pairs[order[k - 1], 1, 0] if k else &scales[0]
            coming = &pairs[order[k], 0, 0] if k < count else &scales[0]
            for b in prange(sums.shape[0], num_threads=threads):
                at = b * BLOCK
                if k == 0:
                    narrow_copy(length(b, size), &gradient[at], &out[at])
                sums[b] = shift_and_dot(length(b, size), &out[at], step, along + at, coming + at)
                if k == count:
                    narrow_scale(length(b, size), &out[at], scale, &scales[at])
                    if count:
                        sums[b] = narrow_dot(length(b, size), &out[at], along + at, NULL)
            if k < count:
                weights[k] = total(sums) / curvatures[order[k]]
                step = -weights[k]
        for k in range(count - 1, -1, -1):
            step = weights[k] - total(sums) / curvatures[order[k]]
            along = &pairs[order[k], 0, 0]
            coming = &pairs[order[k - 1], 1, 0] if k else along
            for b in prange(sums.shape[0], num_threads=threads):
                at = b * BLOCK
                sums[b] = shift_and_dot(length(b, size), &out[at], step, along + at, coming + at)
