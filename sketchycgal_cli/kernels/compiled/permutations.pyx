# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Local moves on permutations: tabu swaps, and kicked descents on tours."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

import numpy as np


def tabu_moves(const double[:, ::1] flow, const double[:, ::1] distance, int64_t busy,
               int64_t[::1] place, int64_t[:, ::1] barred, int64_t clock,
               const int64_t[:, ::1] tenures, int64_t patience, double excess, int64_t[::1] best):
    cdef int64_t size = place.shape[0], move, r, s, a, b, first, second, one, other
    flows, distances = np.asarray(flow), np.asarray(distance)
    placed = np.asarray(place)
    cdef double[:, ::1] field = flows @ distances[:, placed].T + flows.T @ distances[placed]
    cdef const double[:, ::1] flow_bend = _bend(flows), distance_bend = _bend(distances)
    cdef double[::1] own = np.empty(size), inward = np.empty(size), outward = np.empty(size)
    cdef double delta, least, left, right, record = 0
    cdef bint urgent, found_urgent
    with nogil:
        for move in range(tenures.shape[0]):
            clock += 1
            for r in range(size):
                own[r] = field[r, place[r]]
            least, first, second, found_urgent = INFINITY, -1, -1, False
            for r in range(busy):
                a = place[r]
                for s in range(r + 1, size):
                    b = place[s]
                    delta = (field[r, b] + field[s, a] - own[r] - own[s]
                             + flow_bend[r, s] * distance_bend[a, b])
                    one = barred[r, b]
                    if delta >= least and (found_urgent or one >= clock - patience):
                        continue
                    # A facility with no flow has no memory: its moves alone change nothing.
                    other = barred[s, a] if s < busy else one
                    urgent = one < clock - patience or excess + delta < record
                    if urgent > found_urgent or (
                        urgent == found_urgent and delta < least
                        and (urgent or one < clock or other < clock)
                    ):
                        least, first, second, found_urgent = delta, r, s, urgent
            if first < 0:
                continue
            a, b = place[first], place[second]
            place[first], place[second] = b, a
            barred[first, a] = clock + tenures[move, 0]
            barred[second, b] = clock + tenures[move, 1]
            for s in range(size):
                inward[s] = distance[s, b] - distance[s, a]
                outward[s] = distance[b, s] - distance[a, s]
            for r in range(busy):
                left, right = flow[r, first] - flow[r, second], flow[first, r] - flow[second, r]
                if left != 0 or right != 0:
                    for s in range(size):
                        field[r, s] += left * inward[s] + right * outward[s]
            excess += least
            if excess < record:
                record = excess
                memcpy(&best[0], &place[0], size * sizeof(int64_t))


def _bend(matrix):
    return matrix.diagonal() + matrix.diagonal()[:, None] - matrix - matrix.T


cdef class Tour:
    """Offsets count from `origin`, in the direction `step`."""

    cdef const double[:, ::1] distance
    cdef const int64_t[:, ::1] nearest
    cdef int64_t[::1] cities, position, stack
    cdef uint8_t[::1] waiting
    cdef int64_t size, depth, origin, step
    cdef bint symmetric
    cdef double roundoff

    cdef inline int64_t wrap(self, int64_t index) noexcept:
        return index + self.size * ((index < 0) - (index >= self.size))

    cdef inline int64_t at(self, int64_t offset) noexcept:
        return self.cities[self.wrap(self.origin + self.step * offset)]

    cdef inline int64_t offset(self, int64_t city) noexcept:
        return self.wrap(self.step * (self.position[city] - self.origin))

    cdef void wake(self, int64_t city) noexcept:
        if not self.waiting[city]:
            self.waiting[city] = 1
            self.stack[self.depth] = city
            self.depth += 1

    cdef void reverse(self, int64_t low, int64_t high) noexcept:
        cdef int64_t i, j
        self.wake(self.at(low - 1))
        self.wake(self.at(low))
        self.wake(self.at(high))
        self.wake(self.at(high + 1))
        while low < high:
            i = self.wrap(self.origin + self.step * low)
            j = self.wrap(self.origin + self.step * high)
            self.cities[i], self.cities[j] = self.cities[j], self.cities[i]
            self.position[self.cities[i]], self.position[self.cities[j]] = i, j
            low, high = low + 1, high - 1

    cdef bint improve(self) noexcept:
        cdef int64_t a = self.at(0), b = self.at(1), c, p, e, f, k, m, middle, end
        cdef double gain, more
        for k in range(self.nearest.shape[1]):
            c = self.nearest[a, k]
            gain = self.distance[a, b] - self.distance[a, c]
            if gain <= 0:
                break
            middle = self.offset(c)
            p, e = self.at(middle - 1), self.at(middle + 1)
            if self.symmetric and gain + self.distance[c, e] - self.distance[b, e] > self.roundoff:
                self.reverse(1, middle)
                return True
            for m in range(self.nearest.shape[1]):
                f = self.nearest[p, m]
                more = gain + self.distance[p, c] - self.distance[p, f]
                if more <= 0:
                    break
                end = self.wrap(self.offset(f) - 1)
                e = self.at(end)
                if end >= middle and more + self.distance[e, f] - self.distance[e, b] > self.roundoff:
                    self.reverse(1, middle - 1)
                    self.reverse(middle, end)
                    self.reverse(1, end)
                    return True
        return False

    cdef double descend(self) noexcept:
        cdef int64_t city, i
        cdef double length = 0
        while self.depth:
            self.depth -= 1
            city = self.stack[self.depth]
            self.waiting[city] = 0
            self.origin, self.step = self.position[city], 1
            if not self.improve() and self.symmetric:
                self.step = -1
                self.improve()
        for i in range(self.size):
            length += self.distance[self.cities[i], self.cities[self.wrap(i + 1)]]
        return length

    cdef void load(self, const int64_t[::1] cities) noexcept:
        cdef int64_t i
        for i in range(self.size):
            self.cities[i] = cities[i]
            self.position[cities[i]] = i


def kick_tour(const double[:, ::1] distance, const int64_t[:, ::1] nearest, bint symmetric,
              double roundoff, int64_t[::1] best, const int64_t[:, ::1] kicks):
    cdef Tour tour = Tour()
    cdef int64_t size = best.shape[0], i
    cdef double length, shortest
    tour.distance, tour.nearest, tour.symmetric = distance, nearest, symmetric
    tour.roundoff, tour.size, tour.depth = roundoff, size, 0
    tour.cities, tour.position, tour.stack = np.empty((3, size), np.int64)
    tour.waiting = np.zeros(size, np.uint8)
    tour.load(best)
    for i in range(size):
        tour.wake(i)
    shortest = tour.descend()
    best[:] = tour.cities
    for i in range(kicks.shape[0]):
        tour.origin, tour.step = kicks[i, 0], 1
        tour.reverse(1, kicks[i, 1])
        tour.reverse(kicks[i, 1] + 1, kicks[i, 2])
        tour.reverse(kicks[i, 2] + 1, kicks[i, 3])
        tour.reverse(1, kicks[i, 3])
        length = tour.descend()
        if length <= shortest:
            shortest = length
            best[:] = tour.cities
        else:
            tour.load(best)
