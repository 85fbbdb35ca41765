# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""A quadratic form on square matrices, made of Kronecker products and dense blocks."""

from cython cimport floating
from libc.stdint cimport int64_t, uint8_t

import numpy as np

cdef extern from "kronecker.h" nogil:
    ctypedef struct form:
        int64_t order, width, height, products, pair_count
        const int64_t *pairs
        const void *reflector
        const void *layers
        const void *blocks
        void *scratch
        double corner, head
    void form_multiply_single(const form *, const float *, float *)
    void form_multiply_double(const form *, const double *, double *)
    int64_t form_steps_single(const form *, int64_t, float *, double *, double *, int64_t, int64_t,
                              float *, double)
    int64_t form_steps_double(const form *, int64_t, double *, double *, double *, int64_t, int64_t,
                              double *, double)
    void outer_blocks_single(int64_t, int64_t, const int64_t *, const float *, float, float *)
    void outer_blocks_double(int64_t, int64_t, const int64_t *, const double *, double, double *)
    void pad_blocks_single(const form *, const double *, double, float *)
    void pad_blocks_double(const form *, const double *, double, double *)


cdef class Form:
    cdef form f
    cdef bint single
    cdef object dtype, memory, pairs

    def __init__(self, const double[::1] reflector, double head, const double[:, :, ::1] layers,
                 double corner, const int64_t[:, ::1] pairs, const double[::1] blocks,
                 double block_scale, dtype):
        cdef int64_t order = reflector.shape[0], width = (order + 7) & -8, area = width * width
        cdef int64_t height = (order + 3) & -4, count = layers.shape[0], item = dtype.itemsize
        cdef int64_t dense = width + (count + 3) * area
        cdef uint8_t[::1] memory = np.empty(
            (dense + pairs.shape[0] * height * width) * item + 64, np.uint8
        )
        # On a cache line, so that no vector load straddles two.
        cdef uint8_t *start = &memory[0] + (-<size_t>&memory[0] & 63)
        self.memory, self.pairs, self.dtype, self.single = memory, pairs, dtype, item == 4
        self.f.order, self.f.width, self.f.head, self.f.corner = order, width, head, corner
        self.f.products, self.f.pairs = (count - 4) // 2, &pairs[0, 0]
        self.f.scratch = start
        self.f.layers = start + 3 * area * item
        self.f.reflector = start + (dense - width) * item
        self.f.blocks = start + dense * item
        self.pad(&layers[0, 0, 0], count, width, 1, self.f.layers)
        self.pad_reflector(reflector)
        self.pad(&blocks[0], pairs.shape[0], height, block_scale, self.f.blocks)

    cdef void pad(self, const double *entries, int64_t count, int64_t height, double scale,
                  const void *out) noexcept:
        self.f.pair_count, self.f.height = count, height
        if self.single:
            pad_blocks_single(&self.f, entries, scale, <float *>out)
        else:
            pad_blocks_double(&self.f, entries, scale, <double *>out)

    cdef void pad_reflector(self, const double[::1] reflector) noexcept:
        cdef int64_t at
        cdef double value
        for at in range(self.f.width):
            value = reflector[at] if at < self.f.order else 0
            if self.single:
                (<float *>self.f.reflector)[at] = <float>value
            else:
                (<double *>self.f.reflector)[at] = value

    def multiply(self, vector):
        vector = np.ascontiguousarray(vector, self.dtype)
        result = np.empty_like(vector)
        cdef const float[::1] single_in
        cdef const double[::1] double_in
        cdef float[::1] single_out
        cdef double[::1] double_out
        if self.single:
            single_in, single_out = vector, result
            form_multiply_single(&self.f, &single_in[0], &single_out[0])
        else:
            double_in, double_out = vector, result
            form_multiply_double(&self.f, &double_in[0], &double_out[0])
        return result

    def lanczos_steps(self, vectors, double[::1] alphas, double[::1] norms, int64_t first,
                      int64_t count, basis, double breakdown):
        cdef float[:, ::1] single, single_basis
        cdef double[:, ::1] precise, precise_basis
        if self.single:
            single, single_basis = vectors, basis
            return form_steps_single(
                &self.f, single.shape[1], &single[0, 0], &alphas[0], &norms[0], first, count,
                NULL if basis is None else &single_basis[0, 0], breakdown
            )
        precise, precise_basis = vectors, basis
        return form_steps_double(
            &self.f, precise.shape[1], &precise[0, 0], &alphas[0], &norms[0], first, count,
            NULL if basis is None else &precise_basis[0, 0], breakdown
        )


def outer_blocks(const floating[:, ::1] matrix, const int64_t[:, ::1] pairs, double scale,
                 floating[::1] out):
    if floating is float:
        outer_blocks_single(matrix.shape[0], pairs.shape[0], &pairs[0, 0], &matrix[0, 0],
                            <float>scale, &out[0])
    else:
        outer_blocks_double(matrix.shape[0], pairs.shape[0], &pairs[0, 0], &matrix[0, 0], scale,
                            &out[0])
