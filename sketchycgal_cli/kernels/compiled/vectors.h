#include "dispatch.h"

INLINE int32_t scramble(uint32_t counter, uint32_t key, uint32_t other_key) {
    uint32_t x = (counter + key) * 0x9E3779B1u;
    x = (x ^ (x >> 15) ^ other_key) * 0x85EBCA6Bu;
    x = (x ^ (x >> 13)) * 0xC2B2AE35u;
    return (int32_t)(x ^ (x >> 16)) >> 8 | 1;
}

DISPATCHED void noise_single(int64_t size, uint32_t key, uint32_t other_key, float *out) {
    for (int64_t i = 0; i < size; i++) out[i] = scramble((uint32_t)i, key, other_key) * 0x1p-23f;
}

DISPATCHED void noise_double(int64_t size, uint32_t key, uint32_t other_key, double *out) {
    for (int64_t i = 0; i < size; i++) out[i] = scramble((uint32_t)i, key, other_key) * 0x1p-23;
}

DISPATCHED double squared_gap(int64_t size, const double *z, const double *target,
                              const double *scale) {
    double total = 0;
    if (scale) {
#pragma omp simd reduction(+ : total)
        for (int64_t i = 0; i < size; i++) {
            double gap = (z[i] - target[i]) * scale[i];
            total += gap * gap;
        }
    } else {
#pragma omp simd reduction(+ : total)
        for (int64_t i = 0; i < size; i++) total += (z[i] - target[i]) * (z[i] - target[i]);
    }
    return total;
}
