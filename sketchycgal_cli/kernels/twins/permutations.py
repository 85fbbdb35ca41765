"""Local moves on permutations: tabu swaps, and kicked descents on tours."""

import numpy as np


def tabu_moves(
    flow: np.ndarray,
    distance: np.ndarray,
    busy: int,
    place: np.ndarray,
    barred: np.ndarray,
    clock: int,
    tenures: np.ndarray,
    patience: int,
    excess: float,
    best: np.ndarray,
) -> None:
    """Make one swap in `place` for each row of `tenures`, and keep `best` up to date.

    `place` starts out `excess` dearer than `best`. Only the first `busy` facilities have any flow.
    A swap is tabu while both facilities are `barred` from their new places. It is urgent, and goes
    before all others, if it sets a record or if its first bar ended over `patience` moves ago.
    """
    # field[r, a] is what facility r would cost at place a, were all the others to stay.
    field = flow @ distance[:, place].T + flow.T @ distance[place]
    first, second = np.triu_indices(busy, 1, len(place))
    flow_bend, distance_bend = _bend(flow)[first, second], _bend(distance)
    record = 0.0
    for now, tenure in enumerate(tenures, clock + 1):
        here, there = place[first], place[second]
        deltas = field[first, there] + field[second, here] - field[first, here]
        deltas = deltas - field[second, there] + flow_bend * distance_bend[here, there]
        one = barred[first, there]
        other = np.where(second < busy, barred[second, here], one)
        urgent = (one < now - patience) | (excess + deltas < record)
        allowed = np.flatnonzero(urgent if urgent.any() else (one < now) | (other < now))
        if not len(allowed):
            continue
        chosen = allowed[deltas[allowed].argmin()]
        r, s, a, b = first[chosen], second[chosen], here[chosen], there[chosen]
        place[r], place[s] = b, a
        barred[r, a], barred[s, b] = now + tenure
        field += np.outer(flow[:, r] - flow[:, s], distance[:, b] - distance[:, a])
        field += np.outer(flow[r] - flow[s], distance[b] - distance[a])
        excess += deltas[chosen]
        if excess < record:
            record, best[:] = excess, place


def _bend(matrix: np.ndarray) -> np.ndarray:
    return matrix.diagonal() + matrix.diagonal()[:, None] - matrix - matrix.T


class _Tour:
    """Offsets count from `origin`, in the direction `step`."""

    def __init__(
        self, distance: np.ndarray, nearest: np.ndarray, symmetric: bool, roundoff: float
    ) -> None:
        self.distance, self.nearest = distance.tolist(), nearest.tolist()
        self.symmetric, self.roundoff, self.size = symmetric, roundoff, len(distance)
        self.origin, self.step = 0, 1
        self.waiting = dict.fromkeys(range(self.size))

    def load(self, cities: np.ndarray) -> None:
        self.cities, self.position = cities.tolist(), np.argsort(cities).tolist()

    def at(self, offset: int) -> int:
        return self.cities[(self.origin + self.step * offset) % self.size]

    def offset(self, city: int) -> int:
        return self.step * (self.position[city] - self.origin) % self.size

    def reverse(self, *stretches: tuple[int, int]) -> None:
        for low, high in stretches:
            self.waiting |= dict.fromkeys(map(self.at, (low - 1, low, high, high + 1)))
            cities = [self.at(offset) for offset in range(high, low - 1, -1)]
            for offset, city in enumerate(cities, low):
                self.position[city] = index = (self.origin + self.step * offset) % self.size
                self.cities[index] = city

    def improve(self) -> bool:
        """Turn a [b..p] [c..e] f into a [c..e] [b..p] f, or reverse b..c, if that is shorter."""
        distance, a, b = self.distance, self.at(0), self.at(1)
        for c in self.nearest[a]:
            gain = distance[a][b] - distance[a][c]
            if gain <= 0:
                break
            middle = self.offset(c)
            p, e = self.at(middle - 1), self.at(middle + 1)
            if self.symmetric and gain + distance[c][e] - distance[b][e] > self.roundoff:
                self.reverse((1, middle))
                return True
            for f in self.nearest[p]:
                more = gain + distance[p][c] - distance[p][f]
                if more <= 0:
                    break
                end = (self.offset(f) - 1) % self.size
                e = self.at(end)
                if end >= middle and more + distance[e][f] - distance[e][b] > self.roundoff:
                    self.reverse((1, middle - 1), (middle, end), (1, end))
                    return True
        return False

    def descend(self) -> float:
        while self.waiting:
            self.origin, self.step = self.position[self.waiting.popitem()[0]], 1
            if not self.improve() and self.symmetric:
                self.step = -1
                self.improve()
        legs = zip(self.cities, self.cities[1:] + self.cities[:1], strict=True)
        return sum(self.distance[start][end] for start, end in legs)


def kick_tour(
    distance: np.ndarray,
    nearest: np.ndarray,
    symmetric: bool,
    roundoff: float,
    best: np.ndarray,
    kicks: np.ndarray,
) -> None:
    """Descend from the tour `best`, then from each kick, keeping what is no longer.

    A kick is a position and three rising offsets from it. They end three stretches, whose order it
    reverses (a double bridge). New edges go to the `nearest` cities, which come closest first.
    """
    tour = _Tour(distance, nearest, symmetric, roundoff)
    tour.load(best)
    shortest = tour.descend()
    best[:] = tour.cities
    for origin, one, two, three in kicks.tolist():
        tour.origin, tour.step = origin, 1
        tour.reverse((1, one), (one + 1, two), (two + 1, three), (1, three))
        length = tour.descend()
        if length <= shortest:
            shortest, best[:] = length, tour.cities
        else:
            tour.load(best)
