# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The Schur complement of an interior-point step, from sparse constraint matrices."""

from libc.stdint cimport int64_t

import numpy as np

cdef extern from "schur.h" nogil:
    ctypedef struct Pieces:
        const int64_t *numbers
        const int64_t *starts
        const int64_t *rows
        const int64_t *columns
        const double *values
        int64_t size, count
        double *out
        double *room
        int64_t *used
    void add_real(const Pieces *, const double *, int64_t, int64_t)
    void add_complex(const Pieces *, const double *, int64_t, int64_t)


def add(double[:, ::1] out, scalings, const int64_t[::1] blocks, const int64_t[::1] numbers,
        const int64_t[::1] starts, const int64_t[::1] rows, const int64_t[::1] columns, values):
    cdef const double[:, :, ::1] matrices = scalings.view(float)
    cdef const double[::1] parts = values.view(float)
    cdef int64_t block, size = matrices.shape[1]
    cdef double[::1] room = np.empty(2 * size * matrices.shape[2])
    cdef int64_t[::1] used = np.empty(size, np.int64)
    cdef Pieces pieces = Pieces(&numbers[0], &starts[0], &rows[0], &columns[0], &parts[0], size,
                                out.shape[0], &out[0, 0], &room[0], &used[0])
    with nogil:
        for block in range(matrices.shape[0]):
            if matrices.shape[2] == size:
                add_real(&pieces, &matrices[block, 0, 0], blocks[block], blocks[block + 1])
            else:
                add_complex(&pieces, &matrices[block, 0, 0], blocks[block], blocks[block + 1])
