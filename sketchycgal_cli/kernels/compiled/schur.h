/* The twin says what is added. Each piece meets itself and those after it, after Fujisawa, Kojima
   and Nakata: W A W is formed whole only if they have enough entries to make use of it. */
#include "dispatch.h"

typedef struct {
    const int64_t *numbers, *starts, *rows, *columns;
    const double *values;
    int64_t size, count;
    double *out, *room;
    int64_t *used;
} Pieces;

/* A number has one or two `parts`. */
INLINE void add_multiple(double *restrict to, double real, double imaginary,
                         const double *restrict from, int64_t size, int parts) {
    for (int64_t k = 0; k < size * parts; k += parts) {
        to[k] += real * from[k] - (parts > 1 ? imaginary * from[k + 1] : 0);
        if (parts > 1) to[k + 1] += real * from[k + 1] + imaginary * from[k];
    }
}

INLINE void add_pieces(const Pieces *it, const double *scaling, int64_t first, int64_t end, int parts) {
    const int64_t *starts = it->starts, *rows = it->rows, *columns = it->columns;
    const double *values = it->values;
    int64_t size = it->size, width = size * parts;
    /* The rows of A W that are not zero, and W A W. */
    double *half = it->room, *image = half + size * width;
    for (int64_t piece = first; piece < end; piece++) {
        int64_t rank = 0;
        for (int64_t at = starts[piece]; at < starts[piece + 1]; at++) {
            if (!rank || rows[at] != it->used[rank - 1]) {
                memset(half + rank * width, 0, width * sizeof *half);
                it->used[rank++] = rows[at];
            }
            add_multiple(half + (rank - 1) * width, values[at * parts], values[at * parts + parts - 1],
                         scaling + columns[at] * width, size, parts);
        }
        int whole = 8 * (starts[end] - starts[piece]) > size * size;
        if (whole) memset(image, 0, size * width * sizeof *image);
        for (int64_t row = 0; whole && row < size; row++)
            for (int64_t r = 0; r < rank; r++) {
                const double *w = scaling + row * width + it->used[r] * parts;
                add_multiple(image + row * width, w[0], w[parts - 1], half + r * width, size, parts);
            }
        for (int64_t other = piece; other < end; other++) {
            double sum = 0;
            for (int64_t at = starts[other]; at < starts[other + 1]; at++) {
                double own[2] = {0, 0}, *entry = image + rows[at] * width + columns[at] * parts;
                for (int64_t r = 0; !whole && r < rank; r++) {
                    const double *w = scaling + it->used[r] * width + rows[at] * parts;
                    add_multiple(own, w[0], -w[parts - 1], half + r * width + columns[at] * parts, 1, parts);
                }
                for (int part = 0; part < parts; part++)
                    sum += values[at * parts + part] * (whole ? entry[part] : own[part]);
            }
            it->out[it->numbers[piece] * it->count + it->numbers[other]] += sum;
            if (other > piece) it->out[it->numbers[other] * it->count + it->numbers[piece]] += sum;
        }
    }
}

DISPATCHED void add_real(const Pieces *it, const double *scaling, int64_t first, int64_t end) {
    add_pieces(it, scaling, first, end, 1);
}

static void add_complex(const Pieces *it, const double *scaling, int64_t first, int64_t end) {
    add_pieces(it, scaling, first, end, 2);
}
