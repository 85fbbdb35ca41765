# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Sweeps that move each row of a factor towards its best place."""

from cython cimport floating
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef extern from "refinement.h" nogil:
    void sweep_single(int64_t, const int64_t *, const int32_t *, const float *, float *, int64_t,
                      float *, float, bint)
    void sweep_double(int64_t, const int64_t *, const int32_t *, const double *, double *,
                      int64_t, double *, double, bint)
    void extrapolate_single(int64_t, float *, float *, int64_t, float)
    void extrapolate_double(int64_t, double *, double *, int64_t, double)


def prepare(offsets, neighbours, weights):
    return offsets, neighbours, weights


def sweep(tuple rows, floating[:, ::1] factor, const double[::1] momenta, bint backwards):
    cdef const int64_t[::1] offsets = rows[0]
    cdef const int32_t[::1] neighbours = rows[1]
    cdef const floating[::1] weights = rows[2]
    cdef int64_t size = factor.shape[0], width = factor.shape[1], index
    cdef floating[::1] spare = np.empty(width, rows[2].dtype)
    with nogil:
        for index in range(momenta.shape[0]):
            if floating is float:
                sweep_single(size, &offsets[0], &neighbours[0], &weights[0], &factor[0, 0], width,
                             &spare[0], momenta[index], backwards)
            else:
                sweep_double(size, &offsets[0], &neighbours[0], &weights[0], &factor[0, 0], width,
                             &spare[0], momenta[index], backwards)


def extrapolate(floating[:, ::1] factor, floating[:, ::1] earlier, double momentum):
    cdef int64_t size = factor.shape[0], width = factor.shape[1]
    with nogil:
        if floating is float:
            extrapolate_single(size, &factor[0, 0], &earlier[0, 0], width, momentum)
        else:
            extrapolate_double(size, &factor[0, 0], &earlier[0, 0], width, momentum)
