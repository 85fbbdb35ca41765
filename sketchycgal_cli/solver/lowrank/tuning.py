"""The tuned constants of the low-rank method.

Tuned on SDPLIB at 1e-4, and on theta and bisection of Gset and DIMACS10 graphs at 1e-3.
"""

from typing import NamedTuple

# Routine certificates begin after this many rounds, and a stall is believed after that many.
FIRST_CHECK = 32
PATIENCE = 256

# A round takes at most so many L-BFGS steps, and one more than the last up to that many. It ends
# sooner if the gradient has shrunk to this share.
STEPS = (50, 300)
REDUCTION = 0.05
STEPS_BETWEEN_LOOKS = 5
# L-BFGS remembers this many pairs, or as many as fit these bytes, but two at least.
MEMORY = 5
MEMORY_BYTES = 2**28

# The Hessian's diagonal is estimated from this many random products, and no entry counts as less
# than this share of the median.
SAMPLES = 4
FLOOR = 0.05
# The penalty for leaving a face rises by this factor if the distance from it leads the other errors
# and has not shrunk to this share. A round is taken back if it ends so far off the face, with so
# many times the trace.
FACE_CHANGE = 2.0
FACE_PROGRESS = 0.5
FAR_OFF_FACE = 1e-3
RUNAWAY = 100.0
# The penalty changes by the factor CHANGE when the primal error is over BAND times the dual one, or
# under that share of it. The dual one is the gradient's size, or this share of the last probe's.
BAND = 3.0
CHANGE = 1.3
DUAL_SHARE = 0.7
# It stays within these multiples of the one under which the Hessian's two terms are equal.
PENALTY_RANGE = (1e-5, 1e10)

# The lowest eigenvalue is probed each time the rounds have grown by this share, or by that one when
# the end is near.
PROBE_SHARE = 0.15
NEAR_PROBE_SHARE = 0.03
# A probe's Lanczos steps double whenever a certificate refutes it.
PROBE_STEPS = (40, 1000)
# A probe shifts the multipliers at most so many times, until the dual error is this share of the
# primal one. Rows are lifted by a multiple of the eigenvalue's deficit, and in full if their square
# in the eigenvector is within this factor of the largest.
MOST_SHIFTS = 16
SHIFTED_ERROR = 0.3
LIFT = 2.0
LIFT_WIDTH = 4.0
# The rank grows if the eigenvalue's error is this many times what the gradient explains.
SADDLE = 8.0
RANK_GROWTH = 1.5
# A column is idle if its squared length is under this share of the mean.
IDLE = 3e-3
# The Lanczos steps for each new column. Longer runs would all find the same direction.
ESCAPE_STEPS = 40

# A small problem goes on to interior-point steps once its rounds have cost about as much as those
# will: after this many, and one more for so many operations in an interior-point step.
LEAST_ROUNDS = 12
WORK_PER_ROUND = 3e7
# It takes no rounds if a step has at most so many operations, with a known trace and with none. The
# rounds are slow on nearly all problems of the second kind.
AT_ONCE = 2e8, 1e9
# Nor does it if its blocks have at most so many entries for each constraint. It goes to splitting,
# whose cycle costs about the first number of operations, and the second for each cube of a side.
CROWDED = 16
CYCLE_WORK = 1e7, 8
# Any other problem goes there after so many rounds, and one more for so many cubes.
ROUNDS_BEFORE_SPLITTING = 100, 5e5


class Pace(NamedTuple):
    """What a problem may choose for itself. The infeasibility must fall to the tolerance over
    `strictness`. With a `fixed_rank`, idle columns stay."""

    steps: tuple[int, int] = STEPS
    change: float = CHANGE
    strictness: float = 1.0
    fixed_rank: bool = False
