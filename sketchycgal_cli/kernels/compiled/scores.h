#include "dispatch.h"

#define SCALED_DOT(name, type)                                                              \
    DISPATCHED double name(const type *a, const type *b, const double *scale, int64_t size) { \
        double total = 0;                                                                   \
        _Pragma("omp simd reduction(+ : total)")                                            \
        for (int64_t k = 0; k < size; k++) total += (double)a[k] * b[k] * scale[k];         \
        return total;                                                                       \
    }

SCALED_DOT(scaled_dot_single, float)
SCALED_DOT(scaled_dot_double, double)
