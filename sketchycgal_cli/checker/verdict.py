"""Compare what was proved with what was claimed. Only here is there a tolerance."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sketchycgal_cli.checker.arithmetic import above, below, exact_sum, nearest

# As shares of a claim: what counts as the solver's roundoff, and what may be too close to call.
_TOLERANCE, _DOUBT = Fraction(1, 10**9), Fraction(1, 10**4)
# The most that the solver's roundoff may account for, as a share of the sum of the terms' sizes.
_MOST_ROUNDOFF = Fraction(4, 10**12)


@dataclass(frozen=True)
class Claim:
    """A claimed upper bound. Of a lower bound it is the negative.

    A proved bound may pass it by `tolerance`. One that passes it by over `doubt` never supports it.
    """

    value: Fraction
    tolerance: Fraction
    doubt: Fraction

    @property
    def accepted(self) -> Fraction:
        return self.value + self.tolerance


@dataclass(frozen=True, kw_only=True)
class Scale:
    """The size of an instance's numbers.

    Sizes are measured from `origin`. A claim smaller than `unit` gets the tolerance of one of that
    size, and none gets more than `most_roundoff`. The value of every answer is within `error` of
    `origin` plus a multiple of `step`, unless that is 0. With no step to limit it, the tolerance is
    also at most its share of the distance from `zero`, since terms may cancel a large origin.
    """

    origin: Fraction = Fraction(0)
    unit: Fraction = Fraction(0)
    most_roundoff: Fraction | None = None
    step: Fraction = Fraction(0)
    error: Fraction = Fraction(0)
    zero: Fraction | None = None

    @classmethod
    def of_terms(cls, terms: np.ndarray) -> "Scale":
        sizes = np.abs(terms[terms != 0])
        unit = Fraction(float(sizes.min())) if len(sizes) else Fraction(0)
        return cls(unit=unit, most_roundoff=_MOST_ROUNDOFF * exact_sum(sizes))

    def in_steps(self, step: Fraction, error: Fraction) -> "Scale":
        """A step that is not well above the error tells no two values apart.

        Nor is a fraction of use that is only the last bit of the terms.
        """
        useful = step > 4 * error and (step.denominator == 1 or self._sums_are_floats(step))
        return replace(self, step=step, error=error) if useful else self

    def claim(self, bound: float | Fraction, *, final: bool = False) -> Claim:
        """The tolerance never reaches the next value that an answer can have.

        A step so fine that floats cannot hold every sum limits only that of the `final` bound.
        """
        value = Fraction(bound)
        size = max(abs(value - self.origin), self.unit)
        tolerance = _TOLERANCE * size
        if self.most_roundoff is not None:
            tolerance = min(tolerance, self.most_roundoff)
        if self.zero is not None and not self.step:
            tolerance = min(tolerance, _TOLERANCE * abs(value - self.zero))
        if self.step and (final or self._sums_are_floats(self.step)):
            following = self._multiple_up_to(value) + self.step - self.error
            tolerance = min(tolerance, (following - value) / 2)
        return Claim(value, tolerance, _DOUBT * size)

    def round_down(self, bound: Fraction) -> Fraction:
        """Return the last value up to `bound` that an answer can have."""
        return min(bound, self._multiple_up_to(bound) + self.error) if self.step else bound

    def _sums_are_floats(self, step: Fraction) -> bool:
        return step * 2**52 * _MOST_ROUNDOFF >= (self.most_roundoff or 0)

    def _multiple_up_to(self, bound: Fraction) -> Fraction:
        return self.origin + (bound + self.error - self.origin) // self.step * self.step


@dataclass(frozen=True, kw_only=True)
class Proof:
    """The `bound` is true, whatever the file says, but for the `failure_probability`.

    Its hints can give none under about `limit`. Nothing that is called verified rests on that.
    """

    bound: Fraction
    limit: Fraction
    method: str
    failure_probability: float = 0.0

    @classmethod
    def plain(cls, bound: Fraction, method: str = "trivial") -> "Proof":
        """Return the proof of a `bound` that needs no eigenvalue."""
        return cls(bound=bound, limit=bound, method=method)

    def or_else(self, other: "Proof") -> "Proof":
        """Return the better of two proofs. The risks of both have been taken."""
        best = self if self.bound <= other.bound else other
        return Proof(
            bound=best.bound,
            limit=min(self.limit, other.limit),
            method=best.method,
            failure_probability=self.failure_probability + other.failure_probability,
        )

    def supports(self, claim: Claim) -> bool:
        return self.bound <= claim.accepted


@dataclass
class Verdict:
    """What was `claimed` and `found`, by the names of the record's fields.

    Each of the `failures` is a claim that is false or has no evidence. Each of the `doubts` is one
    that was neither proved nor refuted. The methods take values to maximize, so with a `sign` of
    -1 they are negated, but for what was claimed as a float.
    """

    sign: int = 1
    claimed: dict[str, Any] = field(default_factory=dict)
    found: dict[str, Any] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def judge_value(self, name: str, claimed: float, value: Fraction, scale: Scale) -> None:
        """Judge the claim that the file's answer has this `value`."""
        true = self.sign * value
        self.claimed[name], self.found[name] = claimed, nearest(true)
        # Either of two neighbouring floats may stand for a value that lies between them.
        near = below(true) <= claimed <= above(true)
        tolerance = scale.claim(self.sign * claimed).tolerance
        if not near and abs(Fraction(claimed) - true) > tolerance:
            verb, verbs = ("weigh", "weighs") if name == "cut" else ("be", "is")
            self.failures.append(
                f"the {name} is claimed to {verb} {claimed!r}, but it {verbs} {nearest(true)!r}"
            )

    def judge_optimality(
        self, name: str, saved: Fraction, own: Fraction | None, bound: Fraction, scale: Scale
    ) -> None:
        """Set the user's `own` value, or else the `saved` one, against a true `bound`."""
        value = saved
        if own is not None:
            self.found[f"saved_{name}"] = self.found[name]
            self.found[name], value = nearest(self.sign * own), own
        # No two answers differ by so little, unless they are equal in the input's decimals.
        room = scale.round_down(bound) - value
        self.found["optimal"] = optimal = room <= 2 * scale.error
        self.found["optimality_gap"] = (
            0.0 if optimal else above(room / abs(value)) if value else None
        )

    def judge_bound(
        self, name: str, claim: Claim, proof: Proof | None, *, answer: Fraction | None = None
    ) -> None:
        """Judge the field `name`. With no `proof`, the hints gave no finite bound.

        `answer` is the value of an answer at hand. For a `lower_bound`, all three are negated.
        """
        sign, words = (-1 if name == "lower_bound" else self.sign), name.replace("_", " ")

        def shown(bound: Fraction | float) -> float:
            return sign * above(bound) + 0.0

        bound = proof.bound if proof else math.inf
        self.claimed[name], self.found[name] = shown(claim.value), shown(bound)
        beaten = answer is not None and answer > min(bound, claim.accepted)
        self.found[f"{name}_proved"] = holds = bound <= claim.accepted and not beaten
        if holds:
            return
        if answer is not None and beaten:
            cause = f"an answer at hand reaches {sign * nearest(answer) + 0.0!r}"
        elif proof and claim.accepted < proof.limit < bound:
            cause = f"its evidence proves nothing better than {sign * below(proof.limit) + 0.0!r}"
        elif proof and proof.limit <= claim.accepted and bound <= claim.value + claim.doubt:
            self.doubts.append(
                f"the claimed {words} was too close to call: nothing speaks against it, but this "
                f"check proves only {shown(bound)!r}"
            )
            return
        else:
            cause = f"its evidence proves only {shown(bound)!r}"
        self.failures.append(f"the {words} is claimed to be {shown(claim.value)!r}, but {cause}")

    def name_certificate(self, *proofs: Proof) -> None:
        """Say what kind of proof the verdict rests on. That is the weakest among several."""
        kinds = ("trivial", "positive_weights", "gershgorin", "cholesky", "lanczos")
        self.found["certificate"] = {
            "method": max((proof.method for proof in proofs), key=kinds.index, default="trivial"),
            "failure_probability": math.fsum(proof.failure_probability for proof in proofs),
        }
