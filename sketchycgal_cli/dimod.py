"""A sampler for dimod that also bounds the lowest energy."""

import inspect
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse

from sketchycgal_cli.api.models import qubo
from sketchycgal_cli.errors import MissingExtraError
from sketchycgal_cli.problems.qubo.bounds import float_below

try:
    import dimod
except ImportError:
    raise MissingExtraError("sketchycgal_cli.dimod", "dimod") from None

__all__ = ["SketchyCGALSampler"]


class SketchyCGALSampler(dimod.Sampler):
    """Returns the best sample that `sketchycgal_cli.qubo` finds, and takes its keywords.

    The sample set's `info` has `energy_bound`, which no sample's energy is below, and `optimal`,
    which says that this one meets it.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        keywords = inspect.signature(qubo).parameters
        return {name: [] for name in keywords if name not in ("model", "format", "maximize")}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **keywords: Any) -> dimod.SampleSet:
        keywords, labels = self.remove_unknown_kwargs(**keywords), list(bqm.variables)
        if not labels:
            info = {"energy_bound": float(bqm.offset), "optimal": True, "failure_probability": 0.0}
            info |= {"status": "converged", "warnings": []}  # type: ignore[dict-item]
            return dimod.SampleSet.from_samples_bqm([{}], bqm, info=info)
        linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(labels)[:3]
        own = np.arange(len(labels))
        places = np.append(own, rows).astype(int), np.append(own, columns).astype(int)
        terms = scipy.sparse.coo_array((np.append(linear, quadratic).astype(float), places))
        result = qubo(terms, format="ising" if bqm.vartype is dimod.SPIN else "coo", **keywords)
        return dimod.SampleSet.from_samples_bqm(
            (result.sample[None], labels),
            bqm,
            info={
                "energy_bound": float_below(
                    Fraction(result.energy_bound) + Fraction(float(offset))
                ),
                "optimal": bool(result.optimal),
                "failure_probability": result.certificate.failure_probability,
                "status": result.status.value,
                "warnings": list(result.warnings),
            },
        )
