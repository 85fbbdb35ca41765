# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The loop's work on constraints z >= 0, each piece in one pass."""

from libc.stdint cimport int64_t

cdef extern from "orthant.h" nogil:
    void orthant_multipliers(int64_t, const double *, const double *, double, double *)
    double orthant_residual(int64_t, const double *, const double *, double)
    void orthant_ascend(int64_t, const double *, double *, double, double)
    double orthant_distance(int64_t, const double *)


def multipliers(const double[::1] z, const double[::1] y, double beta, double[::1] out):
    orthant_multipliers(z.shape[0], &z[0], &y[0], beta, &out[0])


def squared_residual(const double[::1] z, const double[::1] y, double beta):
    return orthant_residual(z.shape[0], &z[0], &y[0], beta)


def ascend(const double[::1] z, double[::1] y, double beta, double step):
    orthant_ascend(z.shape[0], &z[0], &y[0], beta, step)


def squared_distance(const double[::1] z):
    return orthant_distance(z.shape[0], &z[0])
