#include "dispatch.h"

INLINE double lesser(double left, double right) { return left < right ? left : right; }

DISPATCHED void orthant_multipliers(int64_t size, const double *z, const double *y, double beta,
                                    double *out) {
    for (int64_t i = 0; i < size; i++) out[i] = lesser(y[i] + beta * z[i], 0);
}

DISPATCHED double orthant_residual(int64_t size, const double *z, const double *y, double beta) {
    double total = 0, factor = -1 / beta;
#pragma omp simd reduction(+ : total)
    for (int64_t i = 0; i < size; i++) {
        double residual = lesser(z[i], factor * y[i]);
        total += residual * residual;
    }
    return total;
}

DISPATCHED void orthant_ascend(int64_t size, const double *z, double *y, double beta, double step) {
    double factor = -1 / beta;
    for (int64_t i = 0; i < size; i++) {
        double moved = y[i] + step * lesser(z[i], factor * y[i]);
        y[i] = fabs(moved) < 1e-100 ? 0 : moved;
    }
}

DISPATCHED double orthant_distance(int64_t size, const double *z) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int64_t i = 0; i < size; i++) total += z[i] * (z[i] - fabs(z[i]));
    return total / 2;
}
