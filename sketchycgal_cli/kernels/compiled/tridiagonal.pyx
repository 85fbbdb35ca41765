# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The low end of a tridiagonal spectrum, by bisection on the pivots of T - t I."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdint cimport int64_t

import numpy as np


cdef bint is_below(const double[::1] alphas, const double[::1] betas, double point,
                   double log_growth) noexcept nogil:
    """Is `point` left of every eigenvalue, with log |p(point)| >= log_growth?"""
    cdef double pivot = alphas[0] - point, product = 1, logarithm = 0, inverse
    cdef int64_t j, size = alphas.shape[0]
    cdef bint growth_counts = log_growth > -INFINITY
    for j in range(size):
        if not pivot > 0:
            return False
        if growth_counts:
            product *= pivot / betas[j]
            if not 1e-100 < product < 1e100:
                logarithm += log(product)
                product = 1
        if j + 1 < size:
            pivot = alphas[j + 1] - point - betas[j] * betas[j] / pivot
    return logarithm + log(product) >= log_growth


cdef double reach(const double[::1] alphas, const double[::1] betas) noexcept nogil:
    cdef double largest = DBL_MIN / DBL_EPSILON / DBL_EPSILON
    cdef int64_t j
    for j in range(alphas.shape[0]):
        largest = max(largest, fabs(alphas[j]) + 2 * betas[j])
    return 2 * largest


cdef double bisect(const double[::1] alphas, const double[::1] betas, double low, double high,
                   double width, double log_growth) noexcept nogil:
    cdef double middle = (low + high) / 2
    while high - low > width and low < middle < high:
        if is_below(alphas, betas, middle, log_growth):
            low = middle
        else:
            high = middle
        middle = (low + high) / 2
    return low


def lowest_value(const double[::1] alphas, const double[::1] betas):
    cdef double span = reach(alphas, betas)
    return bisect(alphas, betas, -span, span, DBL_EPSILON * span, -INFINITY)


def lowest_vector(const double[::1] alphas, const double[::1] betas, double value):
    """Inverse iteration. The shift is just left of the spectrum, so no pivoting is needed."""
    cdef int64_t size = alphas.shape[0], j, sweep
    cdef double span = reach(alphas, betas), shift = value - 16 * DBL_EPSILON * span, norm
    result = np.empty(size)
    cdef double[::1] x = result, inverse = np.empty(size)
    for j in range(size):
        inverse[j] = 1 / (alphas[j] - shift - (betas[j - 1] ** 2 * inverse[j - 1] if j else 0))
        # The wanted vector alternates in sign, so this start is never orthogonal to it.
        x[j] = -1 if j % 2 else 1
    for sweep in range(2):
        for j in range(1, size):
            x[j] -= betas[j - 1] * inverse[j - 1] * x[j - 1]
        norm = 0
        for j in range(size - 1, -1, -1):
            x[j] = (span * x[j] - (betas[j] * x[j + 1] if j + 1 < size else 0)) * inverse[j]
            norm += x[j] * x[j]
        norm = 1 / sqrt(norm)
        for j in range(size):
            x[j] *= norm
    return result


def growth_point(const double[::1] alphas, const double[::1] betas, double value,
                 double log_growth):
    cdef double distance = DBL_EPSILON * reach(alphas, betas)
    while not is_below(alphas, betas, value - distance, log_growth):
        distance *= 16
        if not distance < INFINITY:
            return -INFINITY
    return bisect(alphas, betas, value - distance, value, distance / 4096, log_growth)
