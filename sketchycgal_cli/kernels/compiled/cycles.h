/* The searches for violated inequalities. The twin's docstrings say what they find. */
#include "dispatch.h"

/* A vertex in a tree of shortest paths. It is reached from `parent` by `step`, and its path leaves
   the root through `branch`. Its `state` is UNSEEN between searches. */
typedef struct {
    float distance;
    int32_t parent, step, branch, hops;
    uint8_t odd, state;
} Label;
enum { UNSEEN, SEEN, SETTLED };

typedef struct {
    float distance;
    int32_t vertex;
} Waiting;

typedef struct {
    const int64_t *offsets;
    const int32_t *neighbours, *edges;
    const float *values;
    int64_t reach, each;
    float longest, toll;
} Search;

INLINE void push(Waiting *heap, int64_t place, Waiting entry) {
    for (; place && entry.distance < heap[(place - 1) / 2].distance; place = (place - 1) / 2)
        heap[place] = heap[(place - 1) / 2];
    heap[place] = entry;
}

/* `count` entries are left. The hole sinks to a leaf, and the last entry rises from there. */
INLINE int32_t pop(Waiting *heap, int64_t count) {
    int32_t first = heap[0].vertex;
    int64_t place = 0;
    for (int64_t child; (child = 2 * place + 1) < count; place = child) {
        child += heap[child + 1].distance < heap[child].distance;
        heap[place] = heap[child];
    }
    if (place < count) push(heap, place, heap[count]);
    return first;
}

/* Writes the steps of each cycle and then -2 to `out`, as far as there is `room`. */
static int64_t search_from(const Search *search, const int32_t *sources, int64_t count,
                           Label *labels, Waiting *heap, int32_t *touched, int32_t *out,
                           int64_t room) {
    int64_t work = 0;
    for (int64_t index = 0; index < count; index++) {
        int32_t root = sources[index];
        int64_t waiting = 1, seen = 1, visits = 0, found = 0;
        labels[root] = (Label){0, root, 0, root, 0, 0, SEEN};
        heap[0] = (Waiting){0, root};
        touched[0] = root;
        while (waiting && visits < search->reach && found < search->each) {
            int32_t vertex = pop(heap, --waiting);
            Label own = labels[vertex];
            if (own.state == SETTLED) continue;
            labels[vertex].state = SETTLED;
            int64_t at = search->offsets[vertex], end = search->offsets[vertex + 1];
            for (; at < end && visits < search->reach && found < search->each; at++, visits++) {
                int32_t other = search->neighbours[at], edge = search->edges[at];
                Label *far = labels + other;
                float value = search->values[edge];
                if (far->state != SETTLED) {
                    int odd = value > 0.5f;
                    float distance = own.distance + (odd ? 1 - value : value) + search->toll;
                    if (2 * (distance - search->toll * (own.hops + 1)) >= search->longest) continue;
                    if (far->state == SEEN && far->distance <= distance) continue;
                    if (far->state == UNSEEN) touched[seen++] = other;
                    *far = (Label){distance, vertex, 2 * edge + odd, own.hops ? own.branch : other,
                                   own.hops + 1, own.odd ^ odd, SEEN};
                    push(heap, waiting++, (Waiting){distance, other});
                    continue;
                }
                int odd = 1 ^ own.odd ^ far->odd;
                int64_t hops = own.hops + far->hops;
                float length = own.distance + far->distance - search->toll * hops;
                if (length + (odd ? 1 - value : value) >= search->longest) continue;
                if (far->branch == own.branch || other == own.parent || hops + 2 > room) continue;
                for (int32_t on = vertex; on != root; on = labels[on].parent)
                    out[labels[on].hops - 1] = labels[on].step;
                out += own.hops;
                *out++ = 2 * edge + odd;
                for (int32_t on = other; on != root; on = labels[on].parent) *out++ = labels[on].step;
                *out++ = -2;
                room -= hops + 2;
                found++;
            }
        }
        while (seen) labels[touched[--seen]].state = UNSEEN;
        work += visits;
    }
    return work;
}

INLINE float triangle_excess(float own, float first, float second) {
    float together = fabsf(first + second) - own, apart = fabsf(first - second) + own;
    return (together > apart ? together : apart) - 1;
}

DISPATCHED void worst_thirds(int64_t size, int64_t row, const float *matrix, float *excess,
                             int32_t *thirds) {
    const float *first = matrix + row * size;
    for (int64_t column = row + 1; column < size; column++) {
        const float *second = matrix + column * size;
        /* Positive floats are ordered as their bits are. The lowest bits make room for k. */
        int32_t worst = 0;
        for (int32_t k = 0; k < size; k++) {
            float value = triangle_excess(first[column], first[k], second[k]);
            int32_t bits;
            memcpy(&bits, &value, sizeof bits);
            bits = (bits & ~4095) | k;
            worst = bits > worst ? bits : worst;
        }
        int32_t third = thirds[column] = worst & 4095;
        excess[column] = triangle_excess(first[column], first[third], second[third]);
    }
}
