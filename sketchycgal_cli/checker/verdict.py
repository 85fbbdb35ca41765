"""Compare what was proved with what was claimed. Only here is there a tolerance."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sketchycgal_cli.checker.arithmetic import above, below, nearest

# As shares of a claim: what counts as the solver's roundoff, and what may be too close to call.
_TOLERANCE, _DOUBT = Fraction(1, 10**9), Fraction(1, 10**4)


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

    A claim smaller than `unit` gets the tolerance of one of that size, and none gets more than
    `most_roundoff`. The value of every answer is a multiple of `step`, unless that is 0.
    """

    unit: Fraction = Fraction(0)
    most_roundoff: Fraction | None = None
    step: Fraction = Fraction(0)

    def claim(self, bound: float) -> Claim:
        """The tolerance never reaches the next value that an answer can have."""
        value = Fraction(bound)
        size = max(abs(value), self.unit)
        tolerance = _TOLERANCE * size
        if self.most_roundoff is not None:
            tolerance = min(tolerance, self.most_roundoff)
        if self.step:
            tolerance = min(tolerance, (self.round_down(value) + self.step - value) / 2)
        return Claim(value, tolerance, _DOUBT * size)

    def round_down(self, bound: Fraction) -> Fraction:
        """Return the last value up to `bound` that an answer can have."""
        return bound - bound % self.step if self.step else bound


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
    that was neither proved nor refuted.
    """

    claimed: dict[str, Any] = field(default_factory=dict)
    found: dict[str, Any] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def judge_weight(self, claimed: float, weight: Fraction, scale: Scale) -> None:
        self.claimed["cut"], self.found["cut"] = claimed, nearest(weight)
        # Either of two neighbouring floats may stand for a weight that lies between them.
        near = below(weight) <= claimed <= above(weight)
        if not near and abs(Fraction(claimed) - weight) > scale.claim(claimed).tolerance:
            self.failures.append(
                f"the cut is claimed to weigh {claimed!r}, but it weighs {nearest(weight)!r}"
            )

    def judge_bound(
        self, name: str, claim: Claim, proof: Proof | None, *, answer: Fraction | None = None
    ) -> None:
        """Judge the field `name`. With no `proof`, the hints gave no finite bound.

        `answer` is the value of the file's own answer. For a lower bound, all three are negated.
        """
        sign, words = (-1 if name == "lower_bound" else 1), name.replace("_", " ")

        def shown(bound: Fraction | float) -> float:
            return sign * above(bound) + 0.0

        bound = proof.bound if proof else math.inf
        self.claimed[name], self.found[name] = shown(claim.value), shown(bound)
        beaten = answer is not None and answer > min(bound, claim.accepted)
        self.found[f"{name}_proved"] = holds = bound <= claim.accepted and not beaten
        if holds:
            return
        if answer is not None and beaten:
            cause = f"the solution's own answer reaches {sign * nearest(answer) + 0.0!r}"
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
