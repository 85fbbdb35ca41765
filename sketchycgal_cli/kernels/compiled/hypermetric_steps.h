/* Primal-dual steps on a factor and on the multipliers. The twin's docstrings say what they do. */
#include "dispatch.h"

typedef float Eight VECTOR_OF(float, 8);
#define AT(pointer) (*(Eight *)(pointer))
#define EACH_VERTEX _Pragma("omp simd") for (int j = 0; j < width; j++)
#define EACH_VERTEX_SUMMING(sum) \
    _Pragma(STRING(omp simd reduction(+ : sum))) for (int j = 0; j < width; j++)
#define STRING(words) #words

enum { SLOTS = 12 };

typedef struct {
    float penalty, decay, dual_step, momentum, averaging, curvature, crowding, barrier, floor;
} Rates;

typedef struct {
    int32_t place;
    float sign;
} Pair;

typedef struct {
    int size, width, rank, count;
    const float *weights;
    const int16_t *members;
    float *factor, *velocity, *multipliers, *means, *dual, *mean_dual, *stiffest, *gram, *slacks;
    /* Room for a pair of each inequality, for one more matrix, and for three more factors. */
    Pair *pairs;
    float *matrix, *gradient, *lengths, *spare;
} Iterate;

/* Four rows and 8 * `vectors` columns of a product. Entry (i, k) of the left is at
   i * down + k * along. */
INLINE void tile(int vectors, int depth, const float *left, int down, int along,
                 const float *right, float *out, int width) {
    Eight sums[4][3] = {{{0}}};
    for (int k = 0; k < depth; k++, left += along, right += width)
        for (int i = 0; i < 4; i++)
            for (int j = 0; j < vectors; j++) sums[i][j] += left[i * down] * AT(right + 8 * j);
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < vectors; j++) AT(out + i * width + 8 * j) = sums[i][j];
}

/* With `lower`, what lies above the diagonal may be left out. */
INLINE void product(int rows, int depth, const float *left, int down, int along,
                    const float *right, float *out, int width, int lower) {
    for (int j = 0, vectors; j < width; j += 8 * vectors) {
        vectors = width - j == 32 ? 2 : width - j < 24 ? (width - j) / 8 : 3;
        for (int i = lower ? j : 0; i < rows; i += 4) {
            const float *own = left + i * down;
            float *to = out + i * width + j;
            if (vectors == 3) tile(3, depth, own, down, along, right + j, to, width);
            else if (vectors == 2) tile(2, depth, own, down, along, right + j, to, width);
            else tile(1, depth, own, down, along, right + j, to, width);
        }
    }
}

INLINE void mirror(float *matrix, int size, int width) {
    for (int i = 0; i < size; i += 4)
        for (int j = 0; j <= i; j += 4)
            for (int a = 0; a < 4; a++)
                for (int b = 0; b < 4; b++)
                    if (j < i || b < a) matrix[(j + b) * width + i + a] = matrix[(i + a) * width + j + b];
}

INLINE void list_pairs(const Iterate *it) {
    Pair *pair = it->pairs;
    for (const int16_t *row = it->members; row < it->members + SLOTS * it->count; row += SLOTS)
        for (int a = 2; a <= row[0]; a++)
            for (int b = 1; b < a; b++)
                *pair++ = (Pair){row[a] / 2 * it->width + row[b] / 2, 1 - 2 * ((row[a] ^ row[b]) & 1)};
}

INLINE float penalty_of(Rates rates, int length) {
    return rates.penalty / (3 + rates.decay * (length - 3));
}

/* Takes the inequalities from `first` to `last`, which have `length` members each. */
INLINE const Pair *press(const Iterate *it, const Pair *restrict pair, int first, int last,
                         int length, Rates rates, float *restrict pressures) {
    const float *restrict gram = it->gram;
    float *restrict matrix = it->matrix, *restrict slacks = it->slacks;
    int pairs = length * (length - 1) / 2;
    float penalty = penalty_of(rates, length);
    for (int t = first; t < last; t++) {
        const Pair *own = pair + (t - first) * pairs;
        float sum = 0;
#pragma GCC unroll 10
        for (int p = 0; p < pairs; p++) sum += own[p].sign * gram[own[p].place];
        slacks[t] = length - 1 + 2 * sum;
    }
#pragma omp simd
    for (int t = first; t < last; t++) {
        float pressure = it->multipliers[t] - penalty * slacks[t];
        pressures[t] = pressure > 0 ? pressure : 0;
    }
    for (int t = first; t < last; t++, pair += pairs)
        if (length == 3 || pressures[t] > 0) {
            float pressure = pressures[t];
#pragma GCC unroll 10
            for (int p = 0; p < pairs; p++) matrix[pair[p].place] -= pair[p].sign * pressure;
        }
    return pair;
}

INLINE void reweigh_by_pressures(const Iterate *it, const int *ends, Rates rates, float *pressures) {
    int width = it->width;
    for (int i = 0; i < it->size; i++)
        for (int j = 0; j <= i; j += 8) AT(it->matrix + i * width + j) = AT(it->weights + i * width + j);
    const Pair *pair = press(it, it->pairs, 0, ends[3], 3, rates, pressures);
    pair = press(it, pair, ends[3], ends[5], 5, rates, pressures);
    pair = press(it, pair, ends[5], ends[7], 7, rates, pressures);
    for (int length = 9; length < SLOTS; length += 2)
        pair = press(it, pair, ends[length - 2], ends[length], length, rates, pressures);
    for (int i = 0; i < it->size; i++) it->matrix[i * width + i] = 0;
    mirror(it->matrix, it->size, width);
#pragma omp simd
    for (int t = 0; t < it->count; t++) {
        /* The small term keeps denormal numbers away, which are slow. */
        it->multipliers[t] += rates.dual_step * (pressures[t] + 1e-15f - it->multipliers[t]);
        it->means[t] += rates.averaging * (pressures[t] + 1e-15f - it->means[t]);
    }
}

/* Sets the `lengths` of the steps, and the direction that is `stiff` beyond them. */
INLINE void precondition(const Iterate *it, Rates rates, const float *spreads,
                         const float *pressures, float *restrict stiff, float *dampings) {
    int width = it->width, size = it->size;
    float sizes[width], roots[width], loads[width], image[width], largest = 0, *top = it->stiffest;
    EACH_VERTEX sizes[j] = loads[j] = 0;
    for (int i = 0; i < size; i++) EACH_VERTEX sizes[j] += it->matrix[i * width + j] * it->matrix[i * width + j];
    EACH_VERTEX sizes[j] = sqrtf(sizes[j]) + fabsf(it->dual[j]) + 1e-6f;
    EACH_VERTEX roots[j] = sqrtf(sizes[j]);
    for (int pass = 0; pass < 2; pass++) {
        float square = 1e-20f;
        EACH_VERTEX top[j] /= roots[j];
        EACH_VERTEX image[j] = it->dual[j] * top[j];
        for (int i = 0; i < size; i++) EACH_VERTEX image[j] += top[i] * it->matrix[i * width + j];
        EACH_VERTEX_SUMMING(square) square += image[j] * image[j] / sizes[j];
        largest = sqrtf(square);
        EACH_VERTEX top[j] = image[j] / (roots[j] * largest);
    }
    float excess = sqrtf(largest > rates.curvature ? largest - rates.curvature : 0);
    EACH_VERTEX stiff[j] = excess * roots[j] * top[j];
    for (int t = 0; t < it->count; t++) {
        const int16_t *row = it->members + SLOTS * t;
        float load = pressures[t] > 0 ? rates.crowding * penalty_of(rates, row[0]) / size : 0;
        for (int a = 1; a <= row[0]; a++) loads[row[a] / 2] += load;
    }
    for (int k = 0; k < it->rank; k++) {
        float *lengths = it->lengths + k * width, sum = 1;
        float own = rates.barrier / (spreads[k] + rates.floor);
        EACH_VERTEX lengths[j] = 1 / (rates.curvature * sizes[j] + loads[j] * spreads[k] + own);
        EACH_VERTEX_SUMMING(sum) sum += stiff[j] * stiff[j] * lengths[j];
        dampings[k] = 1 / sum;
    }
}

/* Returns the cosine of the angle from the last step's direction to this one's. */
INLINE float move(const Iterate *it, Rates rates, const float *restrict stiff,
                  const float *dampings, float pace, float *last_square) {
    int width = it->width;
    float radial[width], squares[width], inner = 0, square = 1e-30f;
    float normal[width];
    EACH_VERTEX normal[j] = radial[j] = 0, squares[j] = 1e-20f;
    for (int k = 0; k < it->rank; k++) {
        const float *v = it->factor + k * width, *g = it->gradient + k * width;
        EACH_VERTEX {
            float scaled = it->lengths[k * width + j] * v[j];
            normal[j] -= scaled * g[j], squares[j] += scaled * v[j];
        }
    }
    EACH_VERTEX normal[j] /= squares[j], squares[j] = 1e-20f;
    for (int k = 0; k < it->rank; k++) {
        float *restrict v = it->factor + k * width, *restrict g = it->gradient + k * width;
        float *restrict velocity = it->velocity + k * width, *restrict last = it->spare + k * width;
        const float *restrict lengths = it->lengths + k * width;
        float along = 0;
        EACH_VERTEX_SUMMING(along) {
            g[j] += normal[j] * v[j];
            along += stiff[j] * lengths[j] * g[j];
        }
        along *= dampings[k];
#pragma omp simd reduction(+ : inner, square)
        for (int j = 0; j < width; j++) {
            float step = lengths[j] * (along * stiff[j] - g[j]);
            inner -= step * last[j], square -= step * g[j];
            last[j] = g[j];
            g[j] = pace * step;
            velocity[j] = rates.momentum * velocity[j] + g[j];
            radial[j] += velocity[j] * v[j];
        }
    }
    for (int k = 0; k < it->rank; k++) {
        float *restrict v = it->factor + k * width, *restrict velocity = it->velocity + k * width;
        const float *restrict step = it->gradient + k * width;
        EACH_VERTEX {
            velocity[j] -= radial[j] * v[j];
            v[j] += rates.momentum * velocity[j] + step[j];
            squares[j] += v[j] * v[j];
        }
    }
    EACH_VERTEX squares[j] = 1 / sqrtf(squares[j]);
    for (int k = 0; k < it->rank; k++) EACH_VERTEX it->factor[k * width + j] *= squares[j];
    float cosine = inner / (sqrtf(square) * sqrtf(*last_square));
    *last_square = square;
    return cosine;
}

DISPATCHED float take_steps(const Iterate *it, Rates rates, int steps, float pace, float *pressures) {
    int width = it->width, rank = it->rank, ends[SLOTS] = {0};
    float spreads[rank], dampings[rank], stiff[width], last_square = 1, *restrict dual = it->dual;
    for (int t = 0; t < it->count; t++) ends[it->members[SLOTS * t]]++;
    for (int length = 1; length < SLOTS; length++) ends[length] += ends[length - 1];
    list_pairs(it);
    for (int step = 0;; step++) {
        product(it->size, rank, it->factor, 1, width, it->factor, it->gram, width, 1);
        if (step == steps) break;
        reweigh_by_pressures(it, ends, rates, pressures);
        product(rank, it->size, it->factor, width, 1, it->matrix, it->gradient, width, 0);
        EACH_VERTEX dual[j] = 0;
        for (int k = 0; k < rank; k++) {
            float *restrict v = it->factor + k * width, *restrict g = it->gradient + k * width, sum = 0;
            EACH_VERTEX_SUMMING(sum) sum += v[j] * v[j];
            spreads[k] = sum;
            float push = rates.barrier / (sum + rates.floor);
            EACH_VERTEX {
                g[j] -= push * v[j];
                dual[j] -= g[j] * v[j];
            }
        }
        EACH_VERTEX it->mean_dual[j] += rates.averaging * (dual[j] - it->mean_dual[j]);
        if (step < 1) precondition(it, rates, spreads, pressures, stiff, dampings);
        float cosine = move(it, rates, stiff, dampings, pace, &last_square);
        pace = cosine < -0.5f ? 0.8f * pace : pace < 0.99f ? 1.01f * pace : 1;
    }
    mirror(it->gram, it->size, width);
    return pace;
}
