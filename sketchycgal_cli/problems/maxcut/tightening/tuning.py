"""The tuned constants of tightening.

Tuned on G11, G14, G66 to G81, Biq Mac's g05 graphs, and Delaunay and road graphs of a million
vertices.
"""

# A search from one vertex first visits this many times the mean degree. That doubles, up to this
# many visits, for each of these shares that the searches which find a cycle fall short of.
FIRST_REACH = 8
MOST_REACH = 2**17
YIELDS = 0.3, 0.03
# Nearer searches go on beside those. Their reaches are this factor apart, and each gets that share
# of a round's visits.
REACH_FACTOR = 8
NEARER_SHARE = 0.25
# Searches start at edges whose value is so far from a cut's. A round has so many visits for each
# edge, or for so many edges if the graph has fewer.
LEAST_MOVE = 0.02
VISITS_PER_EDGE = 100
LEAST_EDGES = 10_000
CYCLES_PER_SOURCE = 2
# An inequality is added if it is violated by this much. The linear program drops it if it has no
# multiplier and that much slack. With less, the values drift and the same cycles return.
VIOLATION = 0.01
KEPT = 0.6
# A search adds this to the length of each step, which favours short cycles.
STEP_PENALTY = 0.002

# A method has stalled if, after so many rounds, the last third of them closed less than this share
# of the gap. A relative gap under that is roundoff.
PATIENCE = 12
STALL = 0.03
CLOSED = 1e-9
# After so many rounds it has stalled, whatever the gap, if the last half of them proved nothing.
MOST_PATIENCE = 96

# The linear program. The first values are this far from the cut's. The length of a proximal step,
# over the mean weight, grows from round to round within this range, and so do a round's sweeps.
FIRST_PUSH = 0.3
STEP = (0.2, 6.0)
STEP_GROWTH = 1.05
SWEEPS = (24, 120)
SWEEP_GROWTH = 8
# If it ends under this relative gap, then for so many rounds each value is pushed from about a half
# by this share of the mean weight. That much noise breaks the ties.
LEANING_GAP = 0.01
LEANING_ROUNDS = 10
LEANING = 0.04
LEANING_NOISE = 0.05

# Under this relative gap the cut may be what falls short. So from this round on, each time the
# rounds have doubled, it is polished for about as long as they took.
NEAR = 0.002
FIRST_POLISH = 8

# The semidefinite program has this multiple of sqrt(n) as its rank, up to a cap. The first factor
# has this much noise. A round takes so many L-BFGS steps.
RANK_FACTOR = 4
MOST_RANK = 48
NOISE = 0.3
STEPS = 60
# It takes triangles over all pairs on graphs of up to so many vertices, or of that many if this
# share of the pairs are edges. A round adds so many for each vertex.
SMALL = 300
MOST_DENSE = 1000
DENSE = 0.04
TRIANGLES = 10
# A certificate gives away this share of the gap, and takes at most so many sweeps.
ACCURACY = 0.005
MOST_SWEEPS = 300
# After so many rounds the factor is rounded, and the cuts are cooled for that many sweeps from this
# temperature. On Biq Mac's ising chains, rounding after every round found no better cuts.
ROUNDS_PER_CUT = 10
CUT_SWEEPS = 100
CUT_HEAT = 0.2

# Work is counted in steps of a cycle. These are the costs of a search's visit, of a linear round's
# bookkeeping for each edge, and of an edge and a vertex for each column in an L-BFGS step.
# Annealing's own count of work is weighed too.
VISIT_WORK = 12
ROUND_WORK = 100
ANNEALING_WORK = 0.4
PAIR_WORK = 0.1
ROW_WORK = 2
# The semidefinite program is not begun unless the budget has room for so many rounds.
LEAST_ROUNDS = 12


def budget(vertices: int, edges: int) -> float:
    """Return the work that each program may do, if there is no time limit."""
    return max(2e9, 5000 * vertices, 3200 * edges)


def most_steps(edges: int) -> int:
    """Return the cap on the steps of all the cycles in the pool."""
    return max(2**22, 12 * edges)
