"""A sampler for dimod that also bounds the lowest energy."""

import inspect
import math
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.api.models import qubo
from sketchycgal_cli.errors import MissingExtraError
from sketchycgal_cli.outward import exact_sum, float_below

try:
    import dimod
except ImportError:
    raise MissingExtraError("sketchycgal_cli.dimod", "dimod") from None

__all__ = ["SketchyCGALSampler"]


class SketchyCGALSampler(dimod.Sampler):
    """Returns the best sample that `sketchycgal_cli.qubo` finds, and takes its keywords.

    The sample set's `info` has `energy_bound`, which no sample's energy is below, whether exact or
    as dimod sums it, and `optimal`, which says that no sample is better in exact arithmetic. As in
    dimod's own samplers, `seed=None` is the same as no seed.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        keywords = inspect.signature(qubo).parameters
        of_files = "model", "format", "instance", "maximize"
        return {name: [] for name in keywords if name not in of_files}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **keywords: Any) -> dimod.SampleSet:
        keywords, labels = self.remove_unknown_kwargs(**keywords), list(bqm.variables)
        if keywords.get("seed", 0) is None:
            del keywords["seed"]
        if not labels:
            info = {"energy_bound": float(bqm.offset), "optimal": True, "failure_probability": 0.0}
            info |= {"status": "converged", "warnings": []}  # type: ignore[dict-item]
            return dimod.SampleSet.from_samples_bqm([{}], bqm, info=info)
        linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(labels)[:3]
        own = np.arange(len(labels))
        places = np.append(own, rows).astype(int), np.append(own, columns).astype(int)
        given = np.concatenate([linear, quadratic, [offset]])
        biases = given.astype(float)
        terms = scipy.sparse.coo_array((biases[:-1], places))
        result = qubo(terms, format="ising" if bqm.vartype is dimod.SPIN else "coo", **keywords)
        # A model of Python objects may hold numbers that are no floats.
        unchanged = np.array_equal(given, biases)
        bound = Fraction(result.energy_bound) + Fraction(biases[-1])
        return dimod.SampleSet.from_samples_bqm(
            (result.sample[None], labels),
            bqm,
            info={
                "energy_bound": float_below(bound - _roundoff(biases, unchanged)),
                "optimal": bool(result.optimal and unchanged),
                "failure_probability": result.certificate.failure_probability,
                "status": result.status.value,
                "warnings": list(result.warnings),
            },
        )


def _roundoff(biases: np.ndarray, unchanged: bool) -> Fraction:
    """Bound the error of an energy that is summed in double precision, in any order.

    dimod sums in double precision even for a model in single, and starts from the offset.
    """
    size = exact_sum(np.abs(biases))
    if unchanged and not np.any(biases % math.ulp(size)):
        # Every partial sum is a multiple of that ulp too, and no larger than `size`.
        return Fraction(0)
    return int(np.count_nonzero(biases)) * size / 2**52
