/* Included by refinement.h once for each precision. */

typedef REAL VECTOR_OF(REAL, LANES) NAME(group);
typedef REAL VECTOR_OF(REAL, LANES / 2) NAME(half);

INLINE REAL NAME(total)(const NAME(group) *lanes) {
    union { NAME(group) whole; NAME(half) halves[2]; } split = {*lanes};
    NAME(half) sum = split.halves[0] + split.halves[1];
#if LANES == 8
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
#else
    return sum[0] + sum[1];
#endif
}

/* With a constant `groups`, the compiler keeps `sums` in registers. */
INLINE void NAME(sweep_as)(int64_t groups, NAME(group) *restrict sums, int64_t size,
                           const int64_t *offsets, const int32_t *neighbours, const REAL *weights,
                           NAME(group) *restrict factor, REAL momentum, int backwards) {
    int64_t ahead = backwards ? -EDGES_AHEAD : EDGES_AHEAD;
    uint64_t edges = offsets[size];
    int far = size * groups * sizeof *factor > CACHE_BYTES;
    for (int64_t visit = 0; visit < size; visit++) {
        int64_t row = backwards ? size - 1 - visit : visit;
        NAME(group) *own = factor + row * groups, squares = {0}, products = {0};
        for (int64_t k = 0; k < groups; k++) sums[k] = squares;
        for (int64_t at = offsets[row]; at < offsets[row + 1]; at++) {
            if (far && (uint64_t)(at + ahead) < edges) {
                const NAME(group) *coming = factor + neighbours[at + ahead] * groups;
                for (int64_t k = 0; k < groups; k += 2) __builtin_prefetch(coming + k);
            }
            const NAME(group) *other = factor + neighbours[at] * groups;
            for (int64_t k = 0; k < groups; k++) sums[k] -= weights[at] * other[k];
        }
        for (int64_t k = 0; k < groups; k++) {
            squares += sums[k] * sums[k];
            products += sums[k] * own[k];
        }
        REAL squared = NAME(total)(&squares), product = NAME(total)(&products);
        if (!(squared > (REAL)1e-30)) continue;
        /* The length of (1 + momentum) target - momentum own follows from their cosine. */
        REAL inverse = 1 / SQRT(squared);
        REAL shrink = 1 / SQRT(1 + 2 * momentum * (1 + momentum) * (1 - product * inverse));
        REAL forward = (1 + momentum) * inverse * shrink, backward = momentum * shrink;
        for (int64_t k = 0; k < groups; k++) own[k] = forward * sums[k] - backward * own[k];
    }
}

DISPATCHED void NAME(sweep)(int64_t size, const int64_t *offsets, const int32_t *neighbours,
                            const REAL *weights, REAL *rows, int64_t width, REAL *spare,
                            REAL momentum, int backwards) {
    NAME(group) *factor = (NAME(group) *)rows;
#define FIXED(groups)                                                                    \
    case groups: {                                                                       \
        NAME(group) sums[groups];                                                        \
        NAME(sweep_as)(groups, sums, size, offsets, neighbours, weights, factor, momentum,  \
                       backwards);                                                       \
        break;                                                                           \
    }
    switch (width / LANES) {
        FIXED(1) FIXED(2) FIXED(3) FIXED(4) FIXED(5) FIXED(6) FIXED(7) FIXED(8)
    default:
        NAME(sweep_as)(width / LANES, (NAME(group) *)spare, size, offsets, neighbours, weights,
                       factor, momentum, backwards);
    }
#undef FIXED
}

DISPATCHED void NAME(extrapolate)(int64_t size, REAL *rows, REAL *earlier_rows, int64_t width,
                                  REAL momentum) {
    int64_t groups = width / LANES;
    NAME(group) *own = (NAME(group) *)rows, *earlier = (NAME(group) *)earlier_rows;
    for (int64_t row = 0; row < size; row++, own += groups, earlier += groups) {
        NAME(group) squares = {0};
        for (int64_t k = 0; k < groups; k++) {
            NAME(group) moved = own[k] + momentum * (own[k] - earlier[k]);
            earlier[k] = own[k];
            own[k] = moved;
            squares += moved * moved;
        }
        REAL shrink = 1 / SQRT(NAME(total)(&squares));
        for (int64_t k = 0; k < groups; k++) own[k] *= shrink;
    }
}

#undef REAL
#undef LANES
#undef SQRT
#undef NAME
