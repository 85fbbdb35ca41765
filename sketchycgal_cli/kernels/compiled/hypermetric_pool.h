/* The pool of inequalities, and the searches for new ones. The twin says what they find. */
#include "hypermetric_steps.h"

/* A hash table of rows, whose `places` hold a row's number plus 1. */
typedef struct {
    int16_t *members;
    float *multipliers, *means;
    int32_t *places;
    int count, mask;
} Pool;

/* Sorts the members, drops those that cancel, and adds the row unless it says nothing. */
static void insert(Pool *pool, const int16_t *codes, int given, float multiplier, float mean) {
    int16_t *row = pool->members + SLOTS * pool->count, sorted[SLOTS];
    int length = 0, distinct = 0;
    for (int a = 0, b; a < given; a++) {
        for (b = a; b && sorted[b - 1] > codes[a]; b--) sorted[b] = sorted[b - 1];
        sorted[b] = codes[a];
    }
    memset(row, 0, SLOTS * sizeof *row);
    for (int a = 0; a < given; a++)
        if (length && row[length] == (sorted[a] ^ 1)) row[length--] = 0;
        else row[++length] = sorted[a];
    uint32_t hash = row[0] = length;
    for (int a = 1, flip = row[1] & 1; a <= length; a++) {
        row[a] ^= flip;
        distinct += a == 1 || row[a] != row[a - 1];
        hash = (hash + row[a]) * 2654435761u;
        hash ^= hash >> 15;
    }
    if (distinct < 3) return;
    int32_t *place;
    while (*(place = pool->places + (hash++ & pool->mask)))
        if (!memcmp(row, pool->members + SLOTS * (*place - 1), SLOTS * sizeof *row)) break;
    if (!*place) {
        pool->multipliers[pool->count] = pool->means[pool->count] = 0;
        *place = ++pool->count;
    }
    pool->multipliers[*place - 1] += multiplier;
    pool->means[*place - 1] += mean;
}

static void by_length(const Pool *pool, int16_t *members, float *multipliers, float *means) {
    int starts[SLOTS + 1] = {0};
    for (int t = 0; t < pool->count; t++) starts[pool->members[SLOTS * t] + 1]++;
    for (int length = 1; length < SLOTS; length++) starts[length] += starts[length - 1];
    for (int t = 0; t < pool->count; t++) {
        int to = starts[pool->members[SLOTS * t]]++;
        memcpy(members + SLOTS * to, pool->members + SLOTS * t, SLOTS * sizeof *members);
        multipliers[to] = pool->multipliers[t], means[to] = pool->means[t];
    }
}

/* Positive floats are ordered as their bits are. The lowest bits make room for an index. */
INLINE int32_t tagged(float value, int index) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits & ~4095) | index;
}

INLINE float untagged(int32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* For each pair, the third vertex comes before both, so that no triangle is found twice. */
DISPATCHED void add_triangles(Pool *pool, const float *gram, int size, int width, int most,
                              float least, int32_t *restrict worst) {
    enum { BINS = 256 };
    int counts[BINS] = {0}, bin = BINS, room = most;
    for (int i = 2; i < size; i++) {
        const float *first = gram + i * width;
        int32_t *restrict own = worst + i * width;
        int end = (i + 7) & ~7;
        memset(own, 0, end * sizeof *own);
        for (int k = 0; k < i - 1; k++) {
            const float *third = gram + k * width;
#pragma omp simd
            for (int j = (k + 1) & ~7; j < end; j++) {
                float together = fabsf(first[k] + third[j]) - first[j];
                float apart = fabsf(first[k] - third[j]) + first[j];
                int32_t bits = tagged(together > apart ? together : apart, k);
                own[j] = bits > own[j] ? bits : own[j];
            }
        }
        for (int j = 1; j < i; j++) {
            float violation = 2 * (untagged(own[j]) - 1);
            int level = violation > least ? 1 + (int)((BINS - 2) * (violation < 1 ? violation : 1)) : 0;
            own[j] = level << 12 | (own[j] & 4095);
            counts[level]++;
        }
    }
    while (bin > 1 && (room -= counts[--bin]) > 0) {}
    room = counts[bin] + (room < 0 ? room : 0);
    for (int i = 2; i < size; i++)
        for (int j = 1; j < i; j++) {
            int level = worst[i * width + j] >> 12, k = worst[i * width + j] & 4095;
            if (level < bin || (level == bin && room-- <= 0)) continue;
            float own = gram[i * width + j], first = gram[i * width + k], second = gram[j * width + k];
            int apart = fabsf(first - second) + own > fabsf(first + second) - own;
            int negative = (apart ? first - second : first + second) > 0;
            insert(pool, (int16_t[]){2 * k + negative, 2 * j + apart, 2 * i}, 3, 0, 0);
        }
}

/* `image` is X b, and `vacant` is 0 for the members of b and else 1. */
INLINE void include(int code, float times, const float *gram, int width, float *restrict image,
                    float *vacant) {
    const float *row = gram + code / 2 * width;
    float sign = code & 1 ? -times : times;
    EACH_VERTEX image[j] += sign * row[j];
    vacant[code / 2] = times < 0;
}

INLINE int best_member(int width, const float *image, const float *vacant) {
    int32_t best = 0;
#pragma omp simd reduction(max : best)
    for (int j = 0; j < width; j++) {
        int32_t bits = tagged(fabsf(image[j]) * vacant[j], j);
        best = bits > best ? bits : best;
    }
    return 2 * (best & 4095) + (image[best & 4095] > 0);
}

DISPATCHED void add_grown(Pool *pool, const float *gram, int size, int width, const int16_t *seed,
                          int longest, float least) {
    float image[width], vacant[width], square = 0;
    int16_t codes[SLOTS];
    int length = seed[0];
    EACH_VERTEX image[j] = 0, vacant[j] = j < size;
    for (int a = 0; a < length; a++) include(codes[a] = seed[a + 1], 1, gram, width, image, vacant);
    for (; length < seed[0] + 2 && length < longest; length++)
        include(codes[length] = best_member(width, image, vacant), 1, gram, width, image, vacant);
    for (int turn = 0, a = 0, kept = 0; kept < length - 1 && turn < 3 * length; turn++) {
        include(codes[a], -1, gram, width, image, vacant);
        int code = best_member(width, image, vacant);
        kept = code == codes[a] ? kept + 1 : 0;
        include(codes[a] = code, 1, gram, width, image, vacant);
        a = a + 1 < length ? a + 1 : 0;
    }
    for (int a = 0; a < length; a++) {
        if (codes[a] / 2 >= size) return;
        square += codes[a] & 1 ? -image[codes[a] / 2] : image[codes[a] / 2];
    }
    if (1 - square > least) insert(pool, codes, length, 0, 0);
}
