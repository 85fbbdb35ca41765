/* Products of small matrices in single precision, whose rows are `width` apart, a multiple of 8.
   A kernel cannot call NumPy's BLAS, whose sums would also depend on its threads. */
#include "dispatch.h"

typedef float Eight VECTOR_OF(float, 8);
#define AT(pointer) (*(Eight *)(pointer))

/* Beyond this width, a strip of the right matrix is first copied to where it stays in the cache. */
enum { STRIP = 24, WIDEST_IN_PLACE = 400, PACKED_ROWS = 256 };

/* Entry (i, k) of the left matrix is at i * down + k * along. With `lower`, what lies above the
   diagonal may be left out. */
typedef struct {
    int rows, depth, width, down, along, lower;
    const float *left, *right;
    float *out;
} Product;

/* Four rows and 8 * `vectors` columns. */
INLINE void tile(Product p, int vectors, int stride, int adding) {
    Eight sums[4][3] = {{{0}}};
    for (int k = 0; k < p.depth; k++, p.left += p.along, p.right += stride)
        for (int i = 0; i < 4; i++)
            for (int j = 0; j < vectors; j++) sums[i][j] += p.left[i * p.down] * AT(p.right + 8 * j);
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < vectors; j++) {
            float *to = p.out + i * p.width + 8 * j;
            if (adding) sums[i][j] += AT(to);
            AT(to) = sums[i][j];
        }
}

INLINE void tiles(Product p, int vectors, int stride, int adding) {
    for (int i = 0; i < p.rows; i += 4, p.left += 4 * p.down, p.out += 4 * p.width)
        if (vectors == 3) tile(p, 3, stride, adding);
        else if (vectors == 2) tile(p, 2, stride, adding);
        else tile(p, 1, stride, adding);
}

DISPATCHED void strip(const Product *whole, int column) {
    Product p = *whole;
    int vectors = p.width - column < STRIP ? (p.width - column) / 8 : 3, first = p.lower * column;
    p.rows -= first, p.left += first * p.down, p.right += column, p.out += first * p.width + column;
    if (p.width <= WIDEST_IN_PLACE) {
        tiles(p, vectors, p.width, 0);
        return;
    }
    float packed[PACKED_ROWS * STRIP] __attribute__((aligned(32)));
    for (int k = 0; k < p.depth; k += PACKED_ROWS) {
        Product part = p;
        part.depth = p.depth - k < PACKED_ROWS ? p.depth - k : PACKED_ROWS;
        part.left += k * p.along, part.right = packed;
        for (int row = 0; row < part.depth; row++)
            for (int j = 0; j < 8 * vectors; j += 8)
                AT(packed + row * STRIP + j) = AT(p.right + (k + row) * p.width + j);
        tiles(part, vectors, STRIP, k > 0);
    }
}

static void multiply(Product p, int threads) {
    if (threads == 1 || p.width <= WIDEST_IN_PLACE) {
        for (int column = 0; column < p.width; column += STRIP) strip(&p, column);
        return;
    }
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int column = 0; column < p.width; column += STRIP) strip(&p, column);
}

/* Copies the lower triangle to the upper one. */
INLINE void mirror(float *matrix, int size, int width) {
    for (int i = 0; i < size; i += 8) {
        for (int j = 0; j < i; j += 8)
            for (int b = 0; b < 8; b++)
                for (int a = 0; a < 8; a++)
                    matrix[(j + b) * width + i + a] = matrix[(i + a) * width + j + b];
        for (int a = 1; a < 8; a++)
            for (int b = 0; b < a; b++) matrix[(i + b) * width + i + a] = matrix[(i + a) * width + i + b];
    }
}
