# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The loop's work on long vectors, each piece in one pass."""

from cython cimport floating
from libc.stdint cimport int64_t, uint32_t

cdef extern from "vectors.h" nogil:
    void noise_single(int64_t, uint32_t, uint32_t, float *)
    void noise_double(int64_t, uint32_t, uint32_t, double *)
    double squared_gap(int64_t, const double *, const double *, const double *)


def fill_noise(floating[::1] out, uint32_t key, uint32_t other_key):
    with nogil:
        if floating is float:
            noise_single(out.shape[0], key, other_key, &out[0])
        else:
            noise_double(out.shape[0], key, other_key, &out[0])


def blend(double[::1] z, double keep, const floating[::1] h, double weight):
    cdef int64_t i
    with nogil:
        for i in range(z.shape[0]):
            z[i] = keep * z[i] + weight * h[i]


def add_residual(const double[::1] y, double step, const double[::1] z, const double[::1] target,
                 double[::1] out):
    cdef int64_t i
    with nogil:
        for i in range(z.shape[0]):
            out[i] = y[i] + step * (z[i] - target[i])


def squared_distance(const double[::1] z, const double[::1] target, const double[::1] scale):
    if scale is None:
        return squared_gap(z.shape[0], &z[0], &target[0], NULL)
    return squared_gap(z.shape[0], &z[0], &target[0], &scale[0])
