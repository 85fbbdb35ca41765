"""A sampler for dimod that also bounds the lowest energy."""

import functools
import inspect
import math
import time
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import scipy.sparse

from sketchycgal_cli.api.models import qubo
from sketchycgal_cli.errors import MissingExtraError
from sketchycgal_cli.kinds import whole
from sketchycgal_cli.outward import exact_sum, float_below
from sketchycgal_cli.problems.qubo.result import QuboResult

try:
    import dimod
except ImportError:
    raise MissingExtraError("sketchycgal_cli.dimod", "dimod") from None

__all__ = ["SketchyCGALSampler"]


class SketchyCGALSampler(dimod.Sampler, dimod.Initialized):
    """Returns the samples that `sketchycgal_cli.qubo` finds, and takes its keywords.

    The sample set's `info` has `energy_bound`, which no sample's energy is below, whether exact or
    as dimod sums it, and `optimal`, which says that no sample is better than its best one, in exact
    arithmetic. As in dimod's own samplers, `seed=None` is the same as no seed.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        keywords = [*inspect.signature(qubo).parameters, *inspect.signature(self.sample).parameters]
        others = "model", "format", "instance", "maximize", "start", "bqm", "keywords"
        return {name: [] for name in keywords if name not in others}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int | None = None,
        initial_states: Any = None,
        initial_states_generator: Literal["none", "tile", "random"] = "random",
        **keywords: Any,
    ) -> dimod.SampleSet:
        """Each read is a search of its own, which ends no worse than its initial state."""
        keywords, labels = self.remove_unknown_kwargs(**keywords), list(bqm.variables)
        if keywords.get("seed") is None:
            keywords["seed"] = 0
        whole(0).require("seed", keywords["seed"])
        states = self.parse_initial_states(
            bqm, initial_states, initial_states_generator, num_reads, int(keywords["seed"]) % 2**32
        ).initial_states
        if not labels:
            info = {"energy_bound": float(bqm.offset), "optimal": True, "failure_probability": 0.0}
            info |= {"status": "converged", "warnings": []}  # type: ignore[dict-item]
            return dimod.SampleSet.from_samples_bqm(states.record.sample, bqm, info=info)
        starts = list(states.record.sample[:, [states.variables.index(each) for each in labels]])
        linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(labels)[:3]
        own = np.arange(len(labels))
        places = np.append(own, rows).astype(int), np.append(own, columns).astype(int)
        given = np.concatenate([linear, quadratic, [offset]])
        biases = given.astype(float)
        terms = scipy.sparse.coo_array((biases[:-1], places))
        format = "ising" if bqm.vartype is dimod.SPIN else "coo"
        solve = functools.partial(qubo, terms, format=format, **keywords)
        result, samples = _read(solve, [None] * len(starts) if initial_states is None else starts)
        # A model of Python objects may hold numbers that are no floats.
        unchanged = np.array_equal(given, biases)
        bound = Fraction(result.energy_bound) + Fraction(biases[-1])
        return dimod.SampleSet.from_samples_bqm(
            (np.array(samples), labels),
            bqm,
            info={
                "energy_bound": float_below(bound - _roundoff(biases, unchanged)),
                "optimal": bool(result.optimal and unchanged),
                "failure_probability": result.certificate.failure_probability,
                "status": result.status.value,
                "warnings": list(result.warnings),
            },
        )


def _read(
    solve: "functools.partial[QuboResult]", starts: list[Any]
) -> tuple[QuboResult, list[np.ndarray]]:
    """Return the result that holds the bound and the best sample, and a sample for each start.

    One bound serves all reads, and their annealing does as well from a crude relaxation.
    """
    seed, limit, began = solve.keywords["seed"], solve.keywords.get("time_limit"), time.monotonic()

    def share_of_time(reads_left: int) -> float | None:
        return limit and max(limit - (time.monotonic() - began), 1e-6) / reads_left

    start, samples, best = starts[0], [], 0
    if len(starts) > 1:
        unproved = {"tighten": False, "exact": False, "gap": None, "max_nodes": None}
        brief = functools.partial(solve, max_iterations=1, callback=None, **unproved)
        least = math.inf
        for read, own in enumerate(starts):
            seconds = share_of_time(len(starts) - read + 1)
            found = brief(start=own, seed=seed + (read << 32), time_limit=seconds)
            samples.append(found.sample)
            if found.energy < least:
                least, best = found.energy, read
        start = samples[best]
    # The best read goes on under the caller's settings, so `optimal` is about its sample.
    result = solve(start=start, time_limit=share_of_time(1))
    samples[best : best + 1] = [result.sample]
    return result, samples


def _roundoff(biases: np.ndarray, unchanged: bool) -> Fraction:
    """Bound the error of an energy that is summed in double precision, in any order.

    dimod sums in double precision even for a model in single, and starts from the offset.
    """
    size = exact_sum(np.abs(biases))
    if unchanged and not np.any(biases % math.ulp(size)):
        # Every partial sum is a multiple of that ulp too, and no larger than `size`.
        return Fraction(0)
    return int(np.count_nonzero(biases)) * size / 2**52
