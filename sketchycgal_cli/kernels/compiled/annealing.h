/* A Metropolis sweep of 8 cuts at once, one in each lane, with no branch on any outcome. */
#include "dispatch.h"

#define REPLICAS 8
#define THRESHOLDS 4096

typedef float VECTOR_OF(float, REPLICAS) replicas;
typedef int32_t VECTOR_OF(int32_t, REPLICAS) replica_bits;

DISPATCHED void metropolis_sweep(int64_t first, int64_t last, int64_t size, const int64_t *offsets,
                                 const int32_t *neighbours, const float *weights, float *spin_table,
                                 const float *thresholds, float temperature, uint64_t state) {
    replicas *spins = (replicas *)spin_table;
    int64_t reach = size * sizeof *spins > CACHE_BYTES ? offsets[last] : 0;
    for (int64_t row = first; row < last; row++) {
        replicas field = {0}, more = {0};
        int64_t at = offsets[row], end = offsets[row + 1];
        for (int64_t coming = at + EDGES_AHEAD; coming < end + EDGES_AHEAD && coming < reach; coming++)
            __builtin_prefetch(spins + neighbours[coming]);
        for (; at + 4 <= end; at += 4) {
            field += weights[at] * spins[neighbours[at]] + weights[at + 1] * spins[neighbours[at + 1]];
            more += weights[at + 2] * spins[neighbours[at + 2]]
                    + weights[at + 3] * spins[neighbours[at + 3]];
        }
        for (; at < end; at++) field += weights[at] * spins[neighbours[at]];
        state = state * 6364136223846793005u + 1442695040888963407u;
        const replicas *slack = (const replicas *)(thresholds + (state >> 52));
        /* The sign bit is set where the gain of a flip beats -temperature * slack. */
        replicas refusal = -temperature * *slack - spins[row] * (field + more);
        spins[row] = (replicas)((replica_bits)spins[row] ^ ((replica_bits)refusal & INT32_MIN));
    }
}
