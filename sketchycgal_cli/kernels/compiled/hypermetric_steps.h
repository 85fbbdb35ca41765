/* Primal-dual steps on a factor and on the multipliers. The twin's docstrings say what they do. */
#include "dense_products.h"

#define EACH_VERTEX _Pragma("omp simd") for (int j = 0; j < width; j++)
#define EACH_VERTEX_SUMMING(sum) \
    _Pragma(STRING(omp simd reduction(+ : sum))) for (int j = 0; j < width; j++)
#define STRING(words) #words

enum { SLOTS = 12 };

typedef struct {
    float penalty, decay, dual_step, momentum, averaging, curvature, crowding, barrier, floor;
    float turning, braking, hastening, most_pace;
} Rates;

typedef struct {
    int32_t place;
    float sign;
} Pair;

typedef struct {
    int size, width, rank, count, threads;
    const float *weights;
    const int16_t *members;
    float *factor, *velocity, *multipliers, *means, *dual, *mean_dual, *stiffest, *paces, *gram, *slacks;
    /* Room for a pair of each inequality, for one more matrix, and for three more factors. */
    Pair *pairs;
    float *matrix, *gradient, *lengths, *spare;
} Iterate;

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

INLINE void move(const Iterate *it, Rates rates, const float *restrict stiff, const float *dampings,
                 float *restrict last_square) {
    int width = it->width;
    float radial[width], squares[width], normal[width], inner[width], square[width];
    float *restrict paces = it->paces;
    EACH_VERTEX normal[j] = radial[j] = inner[j] = square[j] = 0, squares[j] = 1e-20f;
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
        EACH_VERTEX {
            float step = lengths[j] * (along * stiff[j] - g[j]);
            inner[j] += lengths[j] * g[j] * last[j], square[j] += lengths[j] * g[j] * g[j];
            last[j] = g[j];
            g[j] = paces[j] * step;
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
    EACH_VERTEX {
        int turned_back = inner[j] < -rates.turning * sqrtf(square[j]) * sqrtf(last_square[j]);
        float pace = paces[j] * (turned_back ? rates.braking : rates.hastening);
        paces[j] = pace < rates.most_pace ? pace : rates.most_pace, last_square[j] = square[j];
    }
}

DISPATCHED void take_steps(const Iterate *it, Rates rates, int steps, float *pressures) {
    int width = it->width, rank = it->rank, ends[SLOTS] = {0};
    float spreads[rank], dampings[rank], stiff[width], last_square[width], *restrict dual = it->dual;
    for (int t = 0; t < it->count; t++) ends[it->members[SLOTS * t]]++;
    for (int length = 1; length < SLOTS; length++) ends[length] += ends[length - 1];
    Product gram = {it->size, rank, width, 1, width, 1, it->factor, it->factor, it->gram};
    Product gradient = {rank, it->size, width, width, 1, 0, it->factor, it->matrix, it->gradient};
    list_pairs(it);
    EACH_VERTEX last_square[j] = 0;
    for (int step = 0;; step++) {
        multiply(gram, it->threads);
        if (step == steps) break;
        reweigh_by_pressures(it, ends, rates, pressures);
        multiply(gradient, it->threads);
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
        if (!step) precondition(it, rates, spreads, pressures, stiff, dampings);
        move(it, rates, stiff, dampings, last_square);
    }
    mirror(it->gram, it->size, width);
}
