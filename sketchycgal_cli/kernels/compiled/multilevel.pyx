# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Merge a graph's vertices, and move them across a balanced cut."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport llabs

import numpy as np

include "weights.pxi"


cdef inline uint32_t draw(uint64_t *state) noexcept nogil:
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return state[0] >> 33


def band(const int64_t[::1] offsets, const int32_t[::1] neighbours, const uint8_t[::1] colours,
         int64_t depth):
    cdef int64_t size = colours.shape[0], row, at, first = 0, end = 0, last, layer
    cdef uint8_t differs
    mask = np.zeros(size, np.uint8)
    cdef uint8_t[::1] near = mask
    cdef int32_t[::1] queue = np.empty(size + 1, np.int32)
    with nogil:
        for row in range(size):
            differs = 0
            for at in range(offsets[row], offsets[row + 1]):
                differs |= colours[row] ^ colours[neighbours[at]]
            if differs:
                near[row], queue[end] = 1, row
                end += 1
        for layer in range(depth):
            last = end
            while first < last:
                row = queue[first]
                first += 1
                for at in range(offsets[row], offsets[row + 1]):
                    queue[end] = neighbours[at]
                    end += 1 - near[neighbours[at]]
                    near[neighbours[at]] = 1
    return mask.view(bool)


def match(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
          const int32_t[::1] sizes, const uint8_t[::1] colours, int64_t limit, double noise,
          uint64_t seed):
    """The rows are taken in order, which the cache likes. A row with no partner waits at a
    neighbour, or at the last slot if it has none, for another of its kind."""
    cdef Weights w = weights_of(weights)
    cdef int64_t size = sizes.shape[0], row, at, other, chosen, slot
    cdef int32_t count = 0
    cdef double rating, top
    result = np.full(size, -1, np.int32)
    cdef int32_t[::1] labels = result
    cdef int32_t[::1] waiting = np.full(size + 1, -1, np.int32)
    cdef bint backwards = draw(&seed) & 1
    cdef int64_t index
    noise /= 2.0**31
    with nogil:
        for index in range(size):
            row = size - 1 - index if backwards else index
            if labels[row] >= 0:
                continue
            top, chosen = 0, row
            for at in range(offsets[row], offsets[row + 1]):
                other = neighbours[at]
                rating = weight_at(w, at)
                rating *= rating * (1 + noise * draw(&seed)) / sizes[other] if rating > 0 else 0
                rating *= ((labels[other] < 0) & (colours[other] == colours[row])
                           & (sizes[other] + sizes[row] <= limit))
                chosen = other if rating > top else chosen
                top = rating if rating > top else top
            if chosen == row and offsets[row + 1] - offsets[row] <= 2:
                slot = neighbours[offsets[row]] if offsets[row] < offsets[row + 1] else size
                other = waiting[slot]
                if (other >= 0 and colours[other] == colours[row]
                        and sizes[other] + sizes[row] <= limit):
                    labels[row], waiting[slot] = labels[other], -1
                    continue
                waiting[slot] = row
            labels[row] = labels[chosen] = count
            count += 1
    return result, count


def contract(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
             const int32_t[::1] labels, int64_t count):
    cdef Weights w = weights_of(weights)
    cdef int64_t size = offsets.shape[0] - 1, row, at, block, first, end = 0, place
    cdef int32_t other
    cdef bint fresh
    rows = np.zeros(count + 1, np.int64)
    columns = np.empty(neighbours.shape[0] + 1, np.int32)
    values = np.empty(neighbours.shape[0] + 1, np.float32)
    cdef int64_t[::1] starts = rows, places = np.full(count, -1, np.int64)
    cdef int32_t[::1] heads = columns, leaders = np.full(count, -1, np.int32)
    cdef int32_t[::1] following = np.empty(size, np.int32)
    cdef float[::1] sums = values
    with nogil:
        for row in range(size - 1, -1, -1):
            following[row] = leaders[labels[row]]
            leaders[labels[row]] = row
        for block in range(count):
            first, row = end, leaders[block]
            while row >= 0:
                for at in range(offsets[row], offsets[row + 1]):
                    other = labels[neighbours[at]]
                    if other == block:
                        continue
                    # No branch asks whether the edge is new, as none could be predicted.
                    fresh = places[other] < first
                    place = end if fresh else places[other]
                    heads[end], sums[end], places[other] = other, 0, place
                    sums[place] += <float>weight_at(w, at)
                    end += fresh
                row = following[row]
            starts[block + 1] = end
    return rows, columns[:end].copy(), values[:end].copy()


cdef struct Entry:
    double gain
    int32_t stamp
    int32_t vertex


cdef struct Heap:
    Entry *entries
    int32_t *places
    int64_t count


cdef inline bint before(Entry one, Entry other) noexcept nogil:
    return (one.gain > other.gain) | ((one.gain == other.gain) & (one.stamp > other.stamp))


cdef inline void put(Heap *heap, int64_t place, Entry entry) noexcept nogil:
    heap.entries[place] = entry
    heap.places[entry.vertex] = place


cdef void settle(Heap *heap, int64_t place, Entry entry) noexcept nogil:
    """Write `entry` at `place`, and restore the heap's order."""
    cdef int64_t child
    while place and before(entry, heap.entries[(place - 1) >> 1]):
        put(heap, place, heap.entries[(place - 1) >> 1])
        place = (place - 1) >> 1
    while 2 * place + 1 < heap.count:
        child = 2 * place + 1
        child += child + 1 < heap.count and before(heap.entries[child + 1], heap.entries[child])
        if not before(heap.entries[child], entry):
            break
        put(heap, place, heap.entries[child])
        place = child
    put(heap, place, entry)


cdef enum:
    ABSENT = -1
    LOCKED = -2


cdef struct Search:
    const int64_t *offsets
    const int32_t *neighbours
    Weights weights
    uint8_t *sides
    double *gains
    int32_t *places
    Heap heaps[2]


cdef inline void offer(Search *search, int32_t row, int32_t stamp) noexcept nogil:
    cdef Heap *heap = &search.heaps[search.sides[row]]
    cdef int64_t place = search.places[row]
    if place < 0:
        place = heap.count
        heap.count += 1
    settle(heap, place, Entry(search.gains[row], stamp, row))


cdef inline void flip(Search *search, int32_t row, int32_t stamp) noexcept nogil:
    """Move a vertex. Unless `stamp` is 0, the heaps learn its neighbours' new gains."""
    cdef int64_t at
    cdef int32_t other
    search.sides[row] ^= 1
    search.gains[row] = -search.gains[row]
    for at in range(search.offsets[row], search.offsets[row + 1]):
        other = search.neighbours[at]
        search.gains[other] += weight_at(search.weights, at) * (
            4 * (search.sides[row] ^ search.sides[other]) - 2)
        if stamp and search.places[other] != LOCKED:
            offer(search, other, stamp)


def refine(const int64_t[::1] offsets, const int32_t[::1] neighbours, weights,
           const int32_t[::1] sizes, uint8_t[::1] sides, int64_t slack, int64_t reach,
           int64_t patience, int64_t failures, int64_t passes, uint64_t seed):
    """A vertex joins its side's heap once it, or a neighbour, is on the border."""
    cdef int64_t size = sides.shape[0], row, at, surplus = 0, work = 0, index, known = 0
    cdef int64_t moves, kept, improved, excess, least_excess, failed = 0
    cdef double[::1] gains = np.empty(size)
    cdef int32_t[:, ::1] tables = np.empty((3, size), np.int32)
    cdef double[:, ::1] room = np.empty((2, 2 * size))
    cdef int32_t *places = &tables[0, 0]
    cdef int32_t *moved = &tables[1, 0]
    cdef int32_t *border = &tables[2, 0]
    cdef Search search
    cdef Heap *heap
    cdef double gain, weight, cut = 0, least_cut
    cdef bint frustrated
    cdef int side
    search.offsets, search.neighbours = &offsets[0], &neighbours[0]
    search.weights, search.sides = weights_of(weights), &sides[0]
    search.gains, search.places = &gains[0], places
    for side in range(2):
        search.heaps[side] = Heap(<Entry *>&room[side, 0], places, 0)
    with nogil:
        for row in range(size):
            gain, frustrated = 0, offsets[row] == offsets[row + 1]
            for at in range(offsets[row], offsets[row + 1]):
                side = sides[row] ^ sides[neighbours[at]]
                weight = weight_at(search.weights, at) * (2 * side - 1)
                gain += weight
                frustrated |= weight > 0
            gains[row], places[row], border[known] = gain, ABSENT, row
            known += frustrated
            surplus += sizes[row] * (2 * sides[row] - 1)
        least_cut, least_excess = 0, max(0, llabs(surplus) - slack)
        while passes and failed < failures:
            for index in range(known):
                offer(&search, border[index], -1 - <int32_t>draw(&seed))
            moves = kept = improved = 0
            while least_excess or moves - improved < patience:
                side = surplus > 0
                if llabs(surplus) <= reach and not least_excess and search.heaps[1 - side].count:
                    if not search.heaps[side].count or (search.heaps[1 - side].entries[0].gain
                                                        > search.heaps[side].entries[0].gain):
                        side = 1 - side
                heap = &search.heaps[side]
                if not heap.count:
                    for row in range(size):
                        if places[row] == ABSENT and sides[row] == side:
                            offer(&search, row, -1 - <int32_t>draw(&seed))
                    if not heap.count:
                        break
                row = heap.entries[0].vertex
                heap.count -= 1
                settle(heap, 0, heap.entries[heap.count])
                places[row], moved[moves] = LOCKED, row
                moves += 1
                cut -= gains[row]
                surplus -= 2 * <int64_t>sizes[row] * (2 * side - 1)
                flip(&search, row, moves)
                work += offsets[row + 1] - offsets[row] + 1
                excess = max(0, llabs(surplus) - slack)
                if excess < least_excess or (excess == least_excess and cut <= least_cut):
                    if excess < least_excess or cut < least_cut:
                        improved = moves
                    kept, least_excess, least_cut = moves, excess, cut
            for index in range(moves - 1, kept - 1, -1):
                row = moved[index]
                surplus -= 2 * <int64_t>sizes[row] * (2 * sides[row] - 1)
                flip(&search, row, 0)
            known = 0
            for side in range(2):
                for index in range(search.heaps[side].count):
                    border[known] = search.heaps[side].entries[index].vertex
                    known += 1
                search.heaps[side].count = 0
            for index in range(moves):
                border[known] = moved[index]
                known += 1
            for index in range(known):
                places[border[index]] = ABSENT
            cut = least_cut
            work += known // 2
            failed = 0 if improved else failed + 1
            passes -= 1
    return work
