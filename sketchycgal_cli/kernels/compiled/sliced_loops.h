/* Included by sliced.h once for each precision. */

#define AT(array, index) (*(QUAD *)((array) + (index)))
#define AS_QUAD(type, place) CONVERT_FOUR(*(const type *)(place), QUAD)
#define TOTAL(v) (((double)(v)[0] + (v)[1]) + ((double)(v)[2] + (v)[3]))
#define FOR_WEIGHT_KIND(matrix, call, ...)                                     \
    ((matrix)->weight_kind == UNIT_WEIGHTS     ? call(UNIT_WEIGHTS, __VA_ARGS__)   \
     : (matrix)->weight_kind == SIGN_WEIGHTS   ? call(SIGN_WEIGHTS, __VA_ARGS__)   \
     : (matrix)->weight_kind == SINGLE_WEIGHTS ? call(SINGLE_WEIGHTS, __VA_ARGS__) \
                                               : call(DOUBLE_WEIGHTS, __VA_ARGS__))

/* Add four entries' products to `sum`. Plain loads beat the gather instructions. */
INLINE void NAME(add_four)(int kind, const uint32_t *columns, const void *values, int64_t at,
                           const REAL *x, QUAD *sum) {
    uint64_t c[2];
    memcpy(c, columns + at, sizeof c);
    if (kind == SIGN_WEIGHTS)
        for (int pair = 0; pair < 2; pair++) c[pair] &= ~((uint64_t)SIGN_BIT << 32 | SIGN_BIT);
    QUAD term = {x[FIRST_WORD(c[0])], x[SECOND_WORD(c[0])], x[FIRST_WORD(c[1])], x[SECOND_WORD(c[1])]};
    if (kind == SIGN_WEIGHTS) {
        four_words signs = (*(const four_words *)(columns + at) & SIGN_BIT) | BITS_OF_ONE;
        term *= AS_QUAD(four_floats, &signs);
    }
    if (kind == SINGLE_WEIGHTS) term *= AS_QUAD(four_floats, (const float *)values + at);
    if (kind == DOUBLE_WEIGHTS) term *= AS_QUAD(four_doubles, (const double *)values + at);
    *sum += term;
}

INLINE REAL NAME(row_product)(int kind, const sliced_matrix *m, int64_t row, const REAL *x) {
    if (row >= m->size) return 0;
    if (kind == SIGN_WEIGHTS) kind = SINGLE_WEIGHTS;
    int64_t at = m->offsets[row], end = m->offsets[row + 1];
    QUAD sum = {0};
    for (; at + 4 <= end; at += 4)
        NAME(add_four)(kind, (const uint32_t *)m->neighbours, m->weights, at, x, &sum);
    double total = TOTAL(sum);
    for (; at < end; at++)
        total += x[m->neighbours[at]] * (kind == UNIT_WEIGHTS     ? 1.0
                                         : kind == SINGLE_WEIGHTS ? ((const float *)m->weights)[at]
                                                                  : ((const double *)m->weights)[at]);
    return (REAL)total;
}

INLINE void NAME(slice_product)(int kind, const sliced_matrix *m, int64_t slice, const REAL *x,
                                QUAD sums[2]) {
    int64_t at = m->starts[slice], end = m->starts[slice + 1];
    QUAD low = {0}, high = {0};
    /* Rows are sorted by degree, so the hardware cannot see that the front moves steadily. */
    __builtin_prefetch(x + slice * SLICE + m->leads[slice / BLOCK]);
    if (__builtin_expect(at == end, 0)) {
        REAL rows[SLICE];
        for (int lane = 0; lane < SLICE; lane++)
            rows[lane] = NAME(row_product)(kind, m, slice * SLICE + lane, x);
        low = AT(rows, 0);
        high = AT(rows, 4);
    }
    for (; at < end; at += SLICE) {
        __builtin_prefetch(m->columns + at + 64 * SLICE);
        NAME(add_four)(kind, m->columns, m->values, at, x, &low);
        NAME(add_four)(kind, m->columns, m->values, at + 4, x, &high);
    }
    sums[0] = low;
    sums[1] = high;
}

INLINE void NAME(multiply_as)(int kind, sliced_matrix m, int64_t first, int64_t last,
                              const REAL *x, REAL *out) {
    for (int64_t slice = first; slice < last; slice++) {
        QUAD sums[2];
        NAME(slice_product)(kind, &m, slice, x, sums);
        AT(out, slice * SLICE) = sums[0];
        AT(out, slice * SLICE + 4) = sums[1];
    }
}

DISPATCHED void NAME(multiply)(const sliced_matrix *m, int64_t first, int64_t last, const REAL *x,
                               REAL *out) {
    FOR_WEIGHT_KIND(m, NAME(multiply_as), *m, first, last, x, out);
}

INLINE double NAME(expand_as)(int kind, sliced_matrix m, int64_t first, int64_t last,
                              const float *metric, const REAL *diagonal, const REAL *x,
                              REAL *other, STORED *kept, REAL coupling, REAL normalize, REAL back) {
    QUAD dot = {0};
    for (int64_t slice = first; slice < last; slice++) {
        QUAD sums[2];
        NAME(slice_product)(kind, &m, slice, x, sums);
        for (int half = 0; half < 2; half++) {
            int64_t i = slice * SLICE + 4 * half;
            QUAD weight = AS_QUAD(four_floats, metric + i), v = AT(x, i) * normalize;
            QUAD next = coupling * weight * sums[half] + AT(diagonal, i) * v - back * AT(other, i);
            AT(other, i) = next;
            dot += next * (v / weight);
            if (kept) STORE(kept + i, v);
        }
    }
    return TOTAL(dot);
}

/* With v = normalize x: other = M v - back other. Returns <other, v> and stores v in `kept`. */
DISPATCHED double NAME(expand)(const sliced_matrix *m, int64_t first, int64_t last,
                               const float *metric, const REAL *diagonal, const REAL *x,
                               REAL *other, STORED *kept, double coupling, double normalize,
                               double back) {
    return FOR_WEIGHT_KIND(m, NAME(expand_as), *m, first, last, metric, diagonal, x, other, kept,
                           (REAL)(coupling * normalize), (REAL)normalize, (REAL)back);
}

/* other -= along x. Returns <other, other>. */
DISPATCHED double NAME(deflate)(int64_t first, int64_t last, const float *restrict metric,
                                const REAL *restrict x, REAL *restrict other, double along) {
    REAL squares = 0, factor = (REAL)along;
#pragma omp simd reduction(+ : squares)
    for (int64_t i = first * SLICE; i < last * SLICE; i++) {
        REAL next = other[i] - factor * x[i];
        other[i] = next;
        squares += next * next / metric[i];
    }
    return squares;
}

DISPATCHED void NAME(combine)(int64_t first, int64_t last, const STORED *restrict basis,
                              int64_t stride, const double *coefficients, int64_t count,
                              const float *restrict metric, REAL *restrict out) {
    for (int64_t i = first * SLICE; i < last * SLICE; i++) out[i] = 0;
    for (int64_t row = 0; row < count; row++, basis += stride) {
        REAL coefficient = (REAL)coefficients[row];
        for (int64_t i = first * SLICE; i < last * SLICE; i++)
            out[i] += coefficient * NAME(widen)(basis[i]);
    }
    for (int64_t i = first * SLICE; i < last * SLICE; i++) out[i] /= ROOT((REAL)metric[i]);
}

#undef REAL
#undef QUAD
#undef STORED
#undef STORE
#undef ROOT
#undef NAME
