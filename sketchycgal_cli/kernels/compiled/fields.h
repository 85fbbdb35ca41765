#include "dispatch.h"

/* `add_product` adds pupil * source to target, with the pupil conjugated if `sign` is -1. */
#define FIELD_LOOPS(real, suffix)                                                           \
    DISPATCHED void weigh_##suffix(int64_t size, const real *restrict weights,              \
                                   real *restrict fields) {                                 \
        for (int64_t i = 0; i < size; i++) {                                                \
            fields[2 * i] *= weights[i];                                                    \
            fields[2 * i + 1] *= weights[i];                                                \
        }                                                                                   \
    }                                                                                       \
                                                                                            \
    DISPATCHED void add_product_##suffix(int64_t size, const real *restrict pupil,          \
                                         real sign, const real *restrict source,            \
                                         real *restrict target) {                           \
        for (int64_t i = 0; i < size; i++) {                                                \
            real a = pupil[2 * i], b = sign * pupil[2 * i + 1];                             \
            target[2 * i] += a * source[2 * i] - b * source[2 * i + 1];                     \
            target[2 * i + 1] += a * source[2 * i + 1] + b * source[2 * i];                 \
        }                                                                                   \
    }

FIELD_LOOPS(float, single)
FIELD_LOOPS(double, double)
