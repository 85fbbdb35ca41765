/* The low-rank method's loops over one block of rows or entries. Rows of a factor are `width`
   doubles long, and are fastest if that is a multiple of 4. */
#include "dispatch.h"

typedef double VECTOR_OF(double, 4) quad;
#define QUAD_AT(array, index) (*(quad *)((array) + (index)))

INLINE double row_dot(const double *a, const double *b, int64_t width) {
    quad even = {0}, odd = {0};
    int64_t k = 0;
    for (; k + 8 <= width; k += 8) {
        even += QUAD_AT(a, k) * QUAD_AT(b, k);
        odd += QUAD_AT(a, k + 4) * QUAD_AT(b, k + 4);
    }
    if (k + 4 <= width) {
        even += QUAD_AT(a, k) * QUAD_AT(b, k);
        k += 4;
    }
    even += odd;
    double total = (even[0] + even[2]) + (even[1] + even[3]);
    for (; k < width; k++) total += a[k] * b[k];
    return total;
}

DISPATCHED void sample_rows(int64_t first, int64_t last, const int64_t *offsets,
                            const int32_t *columns, const double *left, const double *right,
                            int64_t width, double *restrict out) {
    for (int64_t row = first; row < last; row++)
        for (int64_t at = offsets[row]; at < offsets[row + 1]; at++)
            out[at] = row_dot(left + row * width, right + columns[at] * width, width);
}

/* With a constant `quads`, the sums stay in registers. */
INLINE void add_strip(int quads, int64_t from, int64_t to, const int32_t *columns,
                      const double *values, const double *dense, int64_t width, double *out,
                      int accumulate) {
    quad sums[8];
    for (int q = 0; q < quads; q++) sums[q] = accumulate ? QUAD_AT(out, 4 * q) : (quad){0};
    for (int64_t at = from; at < to; at++) {
        const double *other = dense + columns[at] * width;
        for (int q = 0; q < quads; q++) sums[q] += values[at] * QUAD_AT(other, 4 * q);
    }
    for (int q = 0; q < quads; q++) QUAD_AT(out, 4 * q) = sums[q];
}

DISPATCHED void multiply_rows(int64_t first, int64_t last, const int64_t *offsets,
                              const int32_t *columns, const double *values, const double *dense,
                              int64_t width, double *restrict out, int accumulate) {
    for (int64_t row = first; row < last; row++) {
        int64_t from = offsets[row], to = offsets[row + 1], k = 0;
        double *own = out + row * width;
#define STRIP(quads)                                                                         \
    for (; k + 4 * quads <= width; k += 4 * quads)                                           \
        add_strip(quads, from, to, columns, values, dense + k, width, own + k, accumulate);
        STRIP(8) STRIP(4) STRIP(3) STRIP(2) STRIP(1)
#undef STRIP
        for (; k < width; k++) {
            double sum = accumulate ? own[k] : 0;
            for (int64_t at = from; at < to; at++) sum += values[at] * dense[columns[at] * width + k];
            own[k] = sum;
        }
    }
}

DISPATCHED void multiply_entries(int64_t first, int64_t last, const int64_t *offsets,
                                 const int32_t *columns, const double *values, const double *vector,
                                 double *restrict out, int accumulate) {
    for (int64_t row = first; row < last; row++) {
        double even = accumulate ? out[row] : 0, odd = 0;
        int64_t at = offsets[row], end = offsets[row + 1];
        for (; at + 2 <= end; at += 2) {
            even += values[at] * vector[columns[at]];
            odd += values[at + 1] * vector[columns[at + 1]];
        }
        if (at < end) even += values[at] * vector[columns[at]];
        out[row] = even + odd;
    }
}

/* A point has `tall` rows of `width` numbers, and then rows of one number. */
#define START(row) ((row) < tall ? (row) * width : tall * width + (row) - tall)
#define WIDTH(row) ((row) < tall ? width : 1)

DISPATCHED void dot_rows(int64_t first, int64_t last, int64_t tall, int64_t width, const double *a,
                         const double *b, double *restrict out) {
    for (int64_t row = first; row < last; row++)
        out[row] = row_dot(a + START(row), b + START(row), WIDTH(row));
}

DISPATCHED void combine_rows(int64_t first, int64_t last, int64_t tall, int64_t width,
                             const double *a, double weight, const double *b,
                             const double *factors, const int32_t *groups, double *out) {
    for (int64_t row = first; row < last; row++) {
        int64_t k = START(row), end = k + WIDTH(row);
        double factor = factors[groups[row]];
        for (; k + 4 <= end; k += 4) QUAD_AT(out, k) = weight * QUAD_AT(a, k) + factor * QUAD_AT(b, k);
        for (; k < end; k++) out[k] = weight * a[k] + factor * b[k];
    }
}

/* out = a - b in single precision. */
DISPATCHED void narrow_difference(int64_t size, const double *a, const double *b,
                                  float *restrict out) {
    for (int64_t i = 0; i < size; i++) out[i] = (float)(a[i] - b[i]);
}

/* q += step along. Returns <q, next>. */
DISPATCHED double shift_and_dot(int64_t size, float *restrict q, float step, const float *along,
                                const float *next) {
    float total = 0;
#pragma omp simd reduction(+ : total) simdlen(32)
    for (int64_t i = 0; i < size; i++) {
        float moved = q[i] + step * along[i];
        q[i] = moved;
        total += moved * next[i];
    }
    return total;
}

/* Returns the sum of a b, or of a b c. */
DISPATCHED double narrow_dot(int64_t size, const float *a, const float *b, const float *c) {
    float total = 0;
    if (c) {
#pragma omp simd reduction(+ : total) simdlen(32)
        for (int64_t i = 0; i < size; i++) total += a[i] * b[i] * c[i];
    } else {
#pragma omp simd reduction(+ : total) simdlen(32)
        for (int64_t i = 0; i < size; i++) total += a[i] * b[i];
    }
    return total;
}

DISPATCHED void narrow_copy(int64_t size, const double *a, float *restrict out) {
    for (int64_t i = 0; i < size; i++) out[i] = (float)a[i];
}

DISPATCHED void narrow_scale(int64_t size, float *restrict q, float factor, const float *scales) {
    for (int64_t i = 0; i < size; i++) q[i] *= factor * scales[i];
}

/* out = x - step q. Returns <q, g>. */
DISPATCHED double descend(int64_t size, const double *x, double step, const float *q,
                          const double *g, double *restrict out) {
    double total = 0;
#pragma omp simd reduction(+ : total) simdlen(16)
    for (int64_t i = 0; i < size; i++) {
        out[i] = x[i] - step * q[i];
        total += q[i] * g[i];
    }
    return total;
}
