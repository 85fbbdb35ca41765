"""Small random instances, and their optima by brute force."""

import itertools

import numpy as np

from sketchycgal_cli.problems.qap.assignment import Assignment

KINDS = ("symmetric", "asymmetric", "signed", "sparse_distance", "tour", "directed_tour")


def random_assignment(kind, size, seed=0):
    rng = np.random.default_rng(seed)
    flow, distance = rng.integers(0, 10, (2, size, size))
    flow = flow * (rng.random((size, size)) < 0.4)
    if kind == "symmetric":
        return Assignment.of(flow + flow.T, distance + distance.T)
    if kind == "signed":
        return Assignment.of(flow * rng.normal(size=flow.shape), distance - 4.5)
    if kind == "sparse_distance":
        return Assignment.of(distance + 1, flow)
    if kind == "tour":
        return Assignment.of_tour(distance + distance.T)
    if kind == "directed_tour":
        return Assignment.of_tour(distance)
    return Assignment.of(flow, distance)


def plain_cost(assignment, places):
    assert sorted(places) == list(range(assignment.size))
    return (assignment.flow * assignment.distance[np.ix_(places, places)]).sum()


def least_cost(assignment):
    places = np.array(list(itertools.permutations(range(assignment.size))))
    placed = assignment.distance[places[:, :, None], places[:, None, :]]
    return np.einsum("ij,pij->p", assignment.flow, placed).min()
