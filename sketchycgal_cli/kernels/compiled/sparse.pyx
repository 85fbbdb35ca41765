# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The fused Lanczos step. Sums run over fixed blocks, so no result depends on the thread count."""

from cython cimport floating
from cython.parallel cimport prange
from libc.math cimport fabs, sqrt
from libc.stdint cimport INT32_MIN, int32_t, int64_t, uint16_t, uint32_t, uintptr_t

import numpy as np

cdef extern from "sliced.h" nogil:
    enum: SLICE, BLOCK, UNIT_WEIGHTS, SIGN_WEIGHTS, SINGLE_WEIGHTS, DOUBLE_WEIGHTS
    ctypedef struct sliced_matrix:
        int64_t size
        int weight_kind
        const int64_t *starts
        const int64_t *leads
        const uint32_t *columns
        const void *values
        const int64_t *offsets
        const int32_t *neighbours
        const void *weights
    void multiply_single(const sliced_matrix *, int64_t, int64_t, const float *, float *)
    void multiply_double(const sliced_matrix *, int64_t, int64_t, const double *, double *)
    double expand_single(const sliced_matrix *, int64_t, int64_t, const float *, const float *,
                         const float *, float *, uint16_t *, double, double, double)
    double expand_double(const sliced_matrix *, int64_t, int64_t, const float *, const double *,
                         const double *, double *, double *, double, double, double)
    double deflate_single(int64_t, int64_t, const float *, const float *, float *, double)
    double deflate_double(int64_t, int64_t, const float *, const double *, double *, double)
    void combine_single(int64_t, int64_t, const uint16_t *, int64_t, const double *, int64_t,
                        const float *, float *)
    void combine_double(int64_t, int64_t, const double *, int64_t, const double *, int64_t,
                        const float *, double *)

cdef enum:
    AHEAD = 256  # entries between a prefetch and its use
    CHUNK = 16  # blocks that a thread takes at a time

ctypedef fused entry:
    int32_t
    float
    double


cdef void *address(array):
    return NULL if array is None else <void *><uintptr_t>array.ctypes.data


def _slice_starts(const int64_t[::1] offsets, int64_t slices):
    """A slice that would be more than half padding gets no entries."""
    result = np.zeros(slices + 1, np.int64)
    cdef int64_t[::1] starts = result
    cdef int64_t size = offsets.shape[0] - 1, s, row, width, entries
    for s in range(slices):
        width = entries = 0
        for row in range(s * SLICE, min((s + 1) * SLICE, size)):
            width = max(width, offsets[row + 1] - offsets[row])
            entries += offsets[row + 1] - offsets[row]
        starts[s + 1] = starts[s] + (width * SLICE if width * SLICE <= 2 * entries else 0)
    return result


def _leads(const int64_t[::1] offsets, const int32_t[::1] neighbours, int64_t blocks):
    result = np.zeros(blocks, np.int64)
    cdef int64_t[::1] leads = result
    cdef int64_t size = offsets.shape[0] - 1, block, at, end
    cdef int32_t farthest
    for block in range(blocks):
        end = min((block + 1) * BLOCK * SLICE, size)
        farthest = 0
        for at in range(offsets[block * BLOCK * SLICE], offsets[end]):
            farthest = max(farthest, neighbours[at])
        leads[block] = max(farthest - end, 0) + AHEAD
    return result


def _transpose(const int64_t[::1] offsets, const int64_t[::1] starts, const entry[::1] source,
               entry[::1] target):
    cdef int64_t row, k, s
    for row in range(offsets.shape[0] - 1):
        s = row // SLICE
        if starts[s] < starts[s + 1]:
            for k in range(offsets[row + 1] - offsets[row]):
                target[starts[s] + k * SLICE + row % SLICE] = source[offsets[row] + k]


def _are_signs(const float[::1] weights):
    cdef int64_t at
    for at in range(weights.shape[0]):
        if fabs(weights[at]) != 1:
            return False
    return True


def _with_signs(neighbours, weights):
    marked = weights.view(np.int32) & np.int32(INT32_MIN)
    marked |= neighbours
    return marked


cdef class Matrix:
    cdef sliced_matrix view
    cdef tuple arrays
    cdef readonly int64_t padded, nbytes
    cdef int64_t slices, blocks
    cdef int threads
    cdef double[::1] partial

    def __init__(self, offsets, neighbours, weights, int threads):
        size = len(offsets) - 1
        self.slices = size // SLICE + 1
        self.blocks = (self.slices + BLOCK - 1) // BLOCK
        self.padded = self.slices * SLICE
        self.threads = threads
        self.partial = np.empty(self.blocks)
        starts = _slice_starts(offsets, self.slices)
        # Padding points at entry `size`, which is zero in every vector.
        columns = np.full(starts[self.slices], size, np.int32)
        signs = weights is not None and weights.dtype == np.float32 and _are_signs(weights)
        _transpose(offsets, starts, _with_signs(neighbours, weights) if signs else neighbours,
                   columns)
        self.nbytes = starts.nbytes + columns.nbytes
        values = None
        kind = SIGN_WEIGHTS if signs else UNIT_WEIGHTS
        if weights is not None and not signs:
            values = np.zeros(len(columns), weights.dtype)
            _transpose(offsets, starts, weights, values)
            self.nbytes += values.nbytes
            kind = SINGLE_WEIGHTS if weights.dtype == np.float32 else DOUBLE_WEIGHTS
        leads = _leads(offsets, neighbours, self.blocks)
        self.arrays = (starts, leads, columns, values, offsets, neighbours, weights)
        self.view = sliced_matrix(
            size, kind, <int64_t *>address(starts), <int64_t *>address(leads),
            <uint32_t *>address(columns), address(values), <int64_t *>address(offsets),
            <int32_t *>address(neighbours), address(weights))

    cdef inline int64_t end(self, int64_t block) noexcept nogil:
        return min((block + 1) * BLOCK, self.slices)

    cdef double total(self) noexcept nogil:
        cdef double total = 0
        cdef int64_t block
        for block in range(self.blocks):
            total += self.partial[block]
        return total


def multiply(Matrix matrix, const floating[::1] vector, floating[::1] out):
    cdef int64_t b
    for b in prange(matrix.blocks, nogil=True, num_threads=matrix.threads, schedule="dynamic",
                    chunksize=CHUNK):
        if floating is float:
            multiply_single(&matrix.view, b * BLOCK, matrix.end(b), &vector[0], &out[0])
        else:
            multiply_double(&matrix.view, b * BLOCK, matrix.end(b), &vector[0], &out[0])


cdef inline double expand(Matrix matrix, int64_t b, const float *metric, const floating *diagonal,
                          const floating *x, floating *other, char *kept, double coupling,
                          double normalize, double back) noexcept nogil:
    if floating is float:
        return expand_single(&matrix.view, b * BLOCK, matrix.end(b), metric, diagonal, x, other,
                             <uint16_t *>kept, coupling, normalize, back)
    else:
        return expand_double(&matrix.view, b * BLOCK, matrix.end(b), metric, diagonal, x, other,
                             <double *>kept, coupling, normalize, back)


cdef inline double deflate(Matrix matrix, int64_t b, const float *metric, const floating *x,
                           floating *other, double along) noexcept nogil:
    if floating is float:
        return deflate_single(b * BLOCK, matrix.end(b), metric, x, other, along)
    else:
        return deflate_double(b * BLOCK, matrix.end(b), metric, x, other, along)


def lanczos_steps(Matrix matrix, double coupling, const float[::1] metric,
                  const floating[::1] diagonal, floating[:, ::1] vectors, double[::1] alphas,
                  double[::1] norms, int64_t first, int64_t count, basis, double breakdown,
                  halo=None):
    cdef bint shared = halo is not None
    cdef char *rows = <char *>address(basis)
    cdef int64_t stride = 0 if basis is None else basis.strides[0]
    cdef int64_t step = first, b
    cdef floating *x
    cdef floating *other
    cdef char *kept
    cdef double normalize, back, along, squares
    with nogil:
        while step < first + count:
            x = &vectors[step % 2, 0]
            other = &vectors[1 - step % 2, 0]
            kept = rows + (step - first) * stride if rows != NULL else NULL
            normalize = 1 / norms[step]
            back = norms[step] / norms[step - 1] if step else 0
            if shared:
                with gil:
                    halo.refresh(vectors.base[step % 2])
            # Even a team of one thread takes as long to form as a small graph's product.
            if matrix.threads == 1:
                for b in range(matrix.blocks):
                    matrix.partial[b] = expand(matrix, b, &metric[0], &diagonal[0], x, other, kept,
                                               coupling, normalize, back)
            else:
                for b in prange(matrix.blocks, num_threads=matrix.threads, schedule="dynamic",
                                chunksize=CHUNK):
                    matrix.partial[b] = expand(matrix, b, &metric[0], &diagonal[0], x, other, kept,
                                               coupling, normalize, back)
            alphas[step] = matrix.total()
            if shared:
                with gil:
                    alphas[step] = halo.sums.total(alphas[step])
            along = alphas[step] * normalize
            if matrix.threads == 1:
                for b in range(matrix.blocks):
                    matrix.partial[b] = deflate(matrix, b, &metric[0], x, other, along)
            else:
                for b in prange(matrix.blocks, num_threads=matrix.threads, schedule="dynamic",
                                chunksize=CHUNK):
                    matrix.partial[b] = deflate(matrix, b, &metric[0], x, other, along)
            squares = matrix.total()
            if shared:
                with gil:
                    squares = halo.sums.total(squares)
            norms[step + 1] = sqrt(squares)
            step += 1
            if norms[step] <= breakdown * (fabs(alphas[step - 1]) + norms[step - 1] * (step > 1)):
                break
    return step - first


def combine(Matrix matrix, basis, const double[::1] coefficients, const float[::1] metric,
            floating[::1] out):
    cdef void *rows = address(basis)
    cdef int64_t b, count = coefficients.shape[0]
    for b in prange(matrix.blocks, nogil=True, num_threads=matrix.threads, schedule="dynamic",
                    chunksize=CHUNK):
        if floating is float:
            combine_single(b * BLOCK, matrix.end(b), <uint16_t *>rows, matrix.padded,
                           &coefficients[0], count, &metric[0], &out[0])
        else:
            combine_double(b * BLOCK, matrix.end(b), <double *>rows, matrix.padded,
                           &coefficients[0], count, &metric[0], &out[0])
