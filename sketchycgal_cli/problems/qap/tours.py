"""Round an iterate to a tour by what all rotations and reflections of a tour have in common.

The 2n permutations that list one tour cost the same, so the relaxation mixes them, and no
eigenvector says where in the list a city stands. But all agree on which cities are adjacent.
"""

import numpy as np


def adjacency(column: np.ndarray) -> np.ndarray:
    """Return a factor's column's share of the weight on "these two cities follow each other"."""
    follows = column.T @ np.roll(column, -1, axis=0)
    return follows + follows.T


def greedy_tour(weights: np.ndarray) -> np.ndarray:
    """Join the ends of paths by the heaviest pairs first, and list the cities in order."""
    order = len(weights)
    pairs = np.transpose(np.triu_indices(order, 1))
    paths = {city: [city] for city in range(order)}
    path = paths[0]
    for a, b in pairs[np.argsort(-weights[tuple(pairs.T)], kind="stable")].tolist():
        if a in paths and b in paths and paths[a] is not paths[b]:
            first, second = paths.pop(a), paths.pop(b)
            path = first[:: 1 if first[-1] == a else -1] + second[:: 1 if second[0] == b else -1]
            paths[path[0]] = paths[path[-1]] = path
    return np.array(path)
