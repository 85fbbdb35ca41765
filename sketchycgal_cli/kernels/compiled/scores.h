#include "dispatch.h"

/* sum(a * b * scale) in double precision, for rows of either precision. */
#define SCALED_DOT(name, type)                                                                \
    DISPATCHED double name(const type *a, const type *b, const double *scale, int64_t size) { \
        typedef double VECTOR_OF(double, 4) quad;                                             \
        quad sum = {0};                                                                       \
        int64_t k = 0;                                                                        \
        for (; k + 4 <= size; k += 4)                                                         \
            sum += (quad){a[k], a[k + 1], a[k + 2], a[k + 3]}                                 \
                   * (quad){b[k], b[k + 1], b[k + 2], b[k + 3]} * *(const quad *)(scale + k); \
        double total = (sum[0] + sum[2]) + (sum[1] + sum[3]);                                 \
        for (; k < size; k++) total += (double)a[k] * b[k] * scale[k];                        \
        return total;                                                                         \
    }

SCALED_DOT(scaled_dot_single, float)
SCALED_DOT(scaled_dot_double, double)
