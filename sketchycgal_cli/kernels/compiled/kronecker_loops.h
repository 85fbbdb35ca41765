/* Included once for each precision, with REAL and NAMED set. */
#define LANES (int64_t)(32 / sizeof(REAL))
#define LANE NAMED(lane)
#define AT(pointer) (*(LANE *)(pointer))

typedef REAL VECTOR_OF(REAL, 32 / sizeof(REAL)) LANE;

INLINE REAL NAMED(dot)(int64_t size, const REAL *left, const REAL *right) {
    LANE sums = {0};
    REAL total = 0;
    int64_t at = 0;
    for (; at + LANES <= size; at += LANES) sums += AT(left + at) * AT(right + at);
    for (; at < size; at++) total += left[at] * right[at];
    for (int lane = 0; lane < LANES; lane++) total += sums[lane];
    return total;
}

/* out += left right */
INLINE void NAMED(add_product)(int64_t order, int64_t width, const REAL *left, const REAL *right,
                               REAL *out) {
    for (int64_t row = 0; row < width; row += 8)
        for (int64_t column = 0; column < width; column += LANES) {
            LANE sums[8];
            for (int k = 0; k < 8; k++) sums[k] = AT(out + (row + k) * width + column);
            for (int64_t inner = 0; inner < order; inner++) {
                LANE part = AT(right + inner * width + column);
                for (int k = 0; k < 8; k++) sums[k] += left[(row + k) * width + inner] * part;
            }
            for (int k = 0; k < 8; k++) AT(out + (row + k) * width + column) = sums[k];
        }
}

/* matrix = H matrix H, for H = I - v v^T */
INLINE void NAMED(reflect)(int64_t order, int64_t width, const REAL *v, REAL *matrix) {
    for (int64_t column = 0; column < width; column += LANES) {
        LANE sum = {0};
        for (int64_t row = 0; row < order; row++) sum += v[row] * AT(matrix + row * width + column);
        for (int64_t row = 0; row < order; row++) AT(matrix + row * width + column) -= v[row] * sum;
    }
    for (REAL *row = matrix; row < matrix + order * width; row += width) {
        REAL along = NAMED(dot)(width, row, v);
        for (int64_t column = 0; column < width; column += LANES)
            AT(row + column) -= along * AT(v + column);
    }
}

/* Each block is read once, for its product and its transpose's. The lanes of the row sums are
   added up only when a run of pairs with the same first member ends. */
INLINE void NAMED(add_blocks)(const form *f, const REAL *u, REAL *out, LANE *pending) {
    int64_t width = f->width, height = f->height;
    const REAL *block = (const REAL *)f->blocks;
    memset(pending, 0, height * sizeof(LANE));
    for (int64_t pair = 0; pair < f->pair_count; pair++) {
        int64_t i = f->pairs[2 * pair], j = f->pairs[2 * pair + 1];
        for (int64_t row = 0; row < height; row += 4, block += 4 * width) {
            LANE sums[4];
            REAL weights[4];
            for (int k = 0; k < 4; k++) sums[k] = pending[row + k];
            for (int k = 0; k < 4; k++) weights[k] = u[i * width + row + k];
            for (int64_t column = 0; column < width; column += LANES) {
                LANE other = AT(u + j * width + column), total = {0};
                for (int k = 0; k < 4; k++) {
                    LANE entries = AT(block + k * width + column);
                    sums[k] += entries * other;
                    total += weights[k] * entries;
                }
                AT(out + j * width + column) += total;
            }
            for (int k = 0; k < 4; k++) pending[row + k] = sums[k];
        }
        if (pair + 1 < f->pair_count && f->pairs[2 * pair + 2] == i) continue;
        for (int64_t row = 0; row < f->order; row++) {
            REAL total = 0;
            for (int lane = 0; lane < LANES; lane++) total += pending[row][lane];
            out[i * width + row] += total;
        }
        memset(pending, 0, height * sizeof(LANE));
    }
}

DISPATCHED void NAMED(form_multiply)(const form *f, const REAL *vector, REAL *result) {
    int64_t order = f->order, width = f->width, area = width * width, side = order - 1;
    const REAL *layers = (const REAL *)f->layers, *v = (const REAL *)f->reflector;
    const REAL *diagonal = layers + 2 * area, *border = layers + 3 * area;
    REAL *u = (REAL *)f->scratch, *out = u + area, *between = out + area;
    REAL head = vector[0] * (REAL)f->head;

    memset(u, 0, area * sizeof(REAL));
    u[0] = head;
    for (int64_t row = 0; row < side; row++)
        memcpy(u + (row + 1) * width + 1, vector + 1 + row * side, side * sizeof(REAL));
    NAMED(reflect)(order, width, v, u);

    for (int64_t at = 0; at < area; at++) out[at] = diagonal[at] * u[at] + head * border[at];
    NAMED(add_product)(order, width, layers, u, out);
    NAMED(add_product)(order, width, u, layers + area, out);
    for (int64_t term = 0; term < f->products; term++) {
        memset(between, 0, area * sizeof(REAL));
        NAMED(add_product)(order, width, layers + (4 + 2 * term) * area, u, between);
        NAMED(add_product)(order, width, between, layers + (5 + 2 * term) * area, out);
    }
    NAMED(add_blocks)(f, u, out, (LANE *)between);

    NAMED(reflect)(order, width, v, out);
    result[0] = (REAL)f->head * (out[0] + NAMED(dot)(area, border, u) + (REAL)f->corner * head);
    for (int64_t row = 0; row < side; row++)
        memcpy(result + 1 + row * side, out + (row + 1) * width + 1, side * sizeof(REAL));
}

/* `vectors` has three rows: the current Lanczos vector, the one before it, and room. */
DISPATCHED int64_t NAMED(form_steps)(const form *f, int64_t size, REAL *vectors, double *alphas,
                                     double *norms, int64_t first, int64_t count, REAL *basis,
                                     double breakdown) {
    REAL *current = vectors, *previous = vectors + size, *next = vectors + 2 * size;
    for (int64_t step = first; step < first + count; step++) {
        if (basis) memcpy(basis + (step - first) * size, current, size * sizeof(REAL));
        NAMED(form_multiply)(f, current, next);
        REAL beta = step ? (REAL)norms[step] : 0;
        for (int64_t at = 0; at < size; at++) next[at] -= beta * previous[at];
        REAL alpha = NAMED(dot)(size, current, next);
        for (int64_t at = 0; at < size; at++) next[at] -= alpha * current[at];
        double norm = sqrt(NAMED(dot)(size, next, next));
        alphas[step] = alpha;
        norms[step + 1] = norm;
        if (!(norm > fmax(breakdown * (fabs(alpha) + beta), 1e-150))) return step - first + 1;
        REAL inverse = (REAL)(1 / norm);
        for (int64_t at = 0; at < size; at++) {
            previous[at] = current[at];
            current[at] = next[at] * inverse;
        }
    }
    return count;
}

DISPATCHED void NAMED(outer_blocks)(int64_t order, int64_t pair_count, const int64_t *pairs,
                                    const REAL *u, REAL scale, REAL *restrict out) {
    for (int64_t pair = 0; pair < pair_count; pair++) {
        const REAL *left = u + pairs[2 * pair] * order, *right = u + pairs[2 * pair + 1] * order;
        for (int64_t row = 0; row < order; row++, out += order) {
            REAL weight = scale * left[row];
            for (int64_t column = 0; column < order; column++) out[column] = weight * right[column];
        }
    }
}

DISPATCHED void NAMED(pad_blocks)(const form *f, const double *entries, double scale,
                                  REAL *restrict out) {
    for (int64_t pair = 0; pair < f->pair_count; pair++)
        for (int64_t row = 0; row < f->height; row++, out += f->width) {
            int64_t filled = row < f->order ? f->order : 0;
            for (int64_t at = filled & -LANES; at < f->width; at += LANES) AT(out + at) = (LANE){0};
            for (int64_t at = 0; at < filled; at++) out[at] = (REAL)(scale * entries[at]);
            entries += filled;
        }
}

#undef LANES
#undef LANE
#undef AT
