# A graph's unrounded weights: None for ones, float32 or float64.

from libc.stdint cimport int64_t, uintptr_t

cdef struct Weights:
    const float *single
    const double *precise


cdef Weights weights_of(array):
    cdef Weights weights = Weights(NULL, NULL)
    if array is not None and array.itemsize == 4:
        weights.single = <float *><uintptr_t>array.ctypes.data
    elif array is not None:
        weights.precise = <double *><uintptr_t>array.ctypes.data
    return weights


cdef inline double weight_at(Weights weights, int64_t at) noexcept nogil:
    if weights.single != NULL:
        return weights.single[at]
    return weights.precise[at] if weights.precise != NULL else 1
