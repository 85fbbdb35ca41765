# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Local moves on stable sets."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

import numpy as np

# A member counts as having this many neighbours in the set, so one test passes over both.
cdef uint32_t MEMBER = 1u << 31


def fill(const int64_t[::1] offsets, const int32_t[::1] neighbours, const int64_t[::1] order):
    cdef int64_t index, row, at
    members = np.ones(order.shape[0], np.uint8)
    cdef uint8_t[::1] allowed = members
    with nogil:
        for index in range(order.shape[0]):
            row = order[index]
            if allowed[row]:
                for at in range(offsets[row], offsets[row + 1]):
                    allowed[neighbours[at]] = 0
    return members


cdef struct State:
    const int64_t *offsets
    const int32_t *neighbours
    uint8_t *members
    uint32_t *conflicts
    int64_t count, work


cdef inline void toggle(State *state, int64_t row, int32_t step) noexcept nogil:
    cdef int64_t at, first = state.offsets[row], end = state.offsets[row + 1]
    cdef uint32_t *conflicts = state.conflicts
    cdef const int32_t *neighbours = state.neighbours
    for at in range(first, end):
        conflicts[neighbours[at]] += step
    conflicts[row] ^= MEMBER
    state.members[row] = step > 0
    state.count += step
    state.work += end - first


cdef inline void enter(State *state, int64_t row) noexcept nogil:
    cdef int64_t at = state.offsets[row]
    while state.conflicts[row]:
        while not state.members[state.neighbours[at]]:
            at += 1
        toggle(state, state.neighbours[at], -1)
    toggle(state, row, 1)


def walk(const int64_t[::1] offsets, const int32_t[::1] neighbours, uint8_t[::1] members,
         uint8_t[::1] best, const uint8_t[::1] tolerances, const int64_t[::1] shifts,
         int64_t move_cost, int64_t budget):
    cdef int64_t size = members.shape[0], record = 0, sweep, row, moves = 0
    cdef uint32_t[::1] conflicts = np.zeros(size, np.uint32)
    cdef State state = State(&offsets[0], &neighbours[0], &members[0], &conflicts[0], 0, 0)
    cdef const uint8_t *tolerated
    with nogil:
        for row in range(size):
            record += best[row]
            if members[row]:
                toggle(&state, row, 1)
        state.work = 0
        for sweep in range(shifts.shape[0]):
            tolerated = &tolerances[shifts[sweep]]
            for row in range(size):
                if conflicts[row] <= tolerated[row]:
                    enter(&state, row)
                    moves += 1
            if state.count > record:
                record = state.count
                memcpy(&best[0], &members[0], size)
            if (sweep + 1) * size + state.work + move_cost * moves >= budget:
                break


cdef inline bint joined(const int32_t *first, int64_t count, int32_t wanted) noexcept nogil:
    cdef int64_t half
    while count > 1:
        half = count >> 1
        first += half * (first[half] <= wanted)
        count -= half
    return first[0] == wanted


def stand_ins(const int64_t[::1] offsets, const int32_t[::1] neighbours, int64_t budget):
    cdef int64_t size = offsets.shape[0] - 1, head = 0, tail = size, at, inner
    cdef int32_t row, other, third
    found = np.arange(size, dtype=np.int32)
    cdef int32_t[::1] stand_in = found, queue = found.copy()
    cdef uint8_t[::1] waiting = np.ones(size, np.uint8)
    cdef int64_t[::1] degrees = np.diff(offsets)
    with nogil:
        while head < tail and budget > 0:
            row = queue[head % size]
            head += 1
            waiting[row] = 0
            if stand_in[row] != row:
                continue
            for at in range(offsets[row], offsets[row + 1]):
                other = neighbours[at]
                budget -= 1
                if stand_in[other] != other or degrees[other] < degrees[row]:
                    continue
                for inner in range(offsets[row], offsets[row + 1]):
                    third = neighbours[inner]
                    budget -= 1
                    if third != other and stand_in[third] == third and not joined(
                        &neighbours[offsets[other]], offsets[other + 1] - offsets[other], third
                    ):
                        break
                else:
                    stand_in[other] = row
                    for inner in range(offsets[other], offsets[other + 1]):
                        third = neighbours[inner]
                        degrees[third] -= 1
                        if not waiting[third]:
                            waiting[third] = 1
                            queue[tail % size] = third
                            tail += 1
    return found
