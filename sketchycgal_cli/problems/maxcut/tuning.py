"""The tuned constants of MaxCut's two methods."""

# SketchyCGAL. Tuned on Gset, on DIMACS10 and on generated graphs of up to 5e7 vertices, at
# tolerances of 0.1 and 0.01.
#
# At first, an error of 100% in X_ii moves the gradient's diagonal by this share of the vertex's
# dual estimate. Tied to that, and not to |C|_F, it keeps the iteration count nearly free of n.
# The first value is for short runs on small graphs. In the others an eigenvector often sits on a
# few vertices, where a strong penalty overshoots, so they get the second.
PENALTIES = (1 / 30, 1 / 65)
# Iteration t gets this many Lanczos steps times t^(3/8), likewise. Longer runs find eigenvectors
# that sit on few vertices, and those slow feasibility down.
LANCZOS_STEPS = (2.4, 2.8)
LANCZOS_EXPONENT = 0.375
DUAL_STEP = 0.5
LARGEST_JUMP = 0.25
# No vertex counts with less than this share of the mean dual estimate, which bounds the spread of
# the masses.
LEAST_DUAL_SHARE = 0.05
# Single precision serves the loop while its roundoff, which grows with the weights that cancel
# in the objective, stays this far below the tolerance.
SINGLE_PRECISION_LIMIT = 5e-7

# The hybrid method. Tuned on Gset and 40 DIMACS10 graphs at 1e-4.
# At this tolerance and below, the first rank is rounded up to fill the rows' padding. That costs a
# sweep nothing, and can halve their number.
FILLING_TOLERANCE = 1e-3
# Over-relaxed sweep k has the momentum 1 - DAMPING / k.
OVER_RELAXED_SWEEPS = 330
DAMPING = 6.0
LEAST_MOMENTUM = 0.7
# The gap is probed after this many sweeps, and then each time their count has grown so much.
FIRST_PROBE = 12
PROBE_GROWTH = 1.3
LEAST_PROBE_INTERVAL = 6
# A tight certificate costs as much as hundreds of sweeps, so routine ones begin late.
FIRST_CHECK = 2048
# The gap is on a plateau when the sweeps since the last probe gained less than this share of it.
PLATEAU = 0.05
# If the least eigenvalue of V^T V is under this share of the mean, V is rank deficient, and more
# columns would not help.
RANK_DEFICIENCY = 0.02
# A probe raises a few multipliers at most so many times, each for this share of the tolerance.
MOST_RAISES = 8
RAISE_SHARE = 0.04
RANK_GROWTH = 1.25
# The Lanczos steps for each new column. Longer runs would all find the same direction.
ESCAPE_STEPS = 24
