"""The tuned constants of branch and cut.

Tuned on Biq Mac's g05, pm1d, pw05, w09, be150 and be200 graphs, on QPLIB's tournaments, and on G13.
"""

# The dense engine. Its unit is the typical length of a row of weights. A round takes so many steps.
STEPS = 12
# The penalty of a triangle is a third of this, and each further member counts as so many. Past so
# many active inequalities for each vertex, it falls by this power.
PENALTY = 0.55
PENALTY_DECAY = 4.0
CROWD = 20
CROWD_POWER = 1.5
# A step moves the multipliers by this share, and their means, which make the proof, by that one.
DUAL_STEP = 0.13
AVERAGING = 0.25
MOMENTUM = 0.85
# A step's length is its pace over a curvature, which counts the weights and the penalty so often.
CURVATURE = 1.5
CROWDING = 3.5
FIRST_PACE = 0.4
# A vertex starts with this share of the dual value of one that is merged into it.
MERGED_DUAL = 0.7
# If a vertex turns back by more than this cosine, its pace takes the first factor, and else the
# second, up to a cap.
PACING = 0.6, 0.8, 1.012, 1.5
# The barrier costs about this share of the gap, falls by at most this factor, and has a cap. It
# sees each column's squared length plus the floor.
BARRIER_SHARE = 0.5
BARRIER_DECAY = 0.7
MOST_BARRIER = 2.5
BARRIER_FLOOR = 0.02

# For each vertex, a round adds up to so many triangles, and tries to grow so many inequalities.
TRIANGLES = 3
SEEDS = 1.4
LONGEST = 7
# An inequality is added if it is violated by this much. It is dropped if it has that much slack and
# no more than this multiplier. A tenth of that is left out of the proof.
VIOLATION = 0.07
KEPT = 0.02
LEAST_MULTIPLIER = 2e-5

# The first rank is this multiple of sqrt(n). Whenever the factor is turned to its principal axes,
# its last columns get this much noise. The rank then grows if the last column's squared length is
# over the first of these, and faster if it is over the second.
RANK_FACTOR = 3.8
NOISY_COLUMNS = 12
NOISE = 0.03
SATURATED = 0.04, 0.2
# After so many rounds in which the estimate would close the node but no proof does, the factor is
# taken to lag, and the penalty falls by this factor in each round, down to that share.
LAGGING = 3
RELIEF = 0.78
MOST_RELIEF = 0.02

# For a node and for a root: the least and the most rounds, the rounds that make a trend, and those
# within which the trend must close the node, or else it branches. Past so many vertices they all
# grow, and so does the barrier's cap. The dual of so large a node is mended before these attempts
# to prove its bound.
ROUNDS = (3, 20, 2, 9), (9, 100, 4, 30)
PATIENT_SIZE = 220
MENDED_ATTEMPTS = 1, 3
# A vertex's claim to be merged is its dual value times this power of its squared cosines' sum.
FOLLOWING = 1.4
HYPERPLANES = 8

# A part is tried with cycles alone if its weights are like those of a graph of at most this mean
# degree, and it has this many vertices. The dense engine takes at most that many.
SPARSE_DEGREE = 6.5
LEAST_SPARSE = 130
MOST_DENSE = 2500
# A graph with more vertices than this is tightened first.
TIGHTENED = 300

# A child keeps its parent's evidence if its own bound is worse by this share of the gap. With less,
# the multipliers of large graphs would never move on.
SETBACK = 0.25

# So many nodes are in the hands of the threads, whatever their number. Open nodes are taken by
# their bounds while they fit in so many bytes, and depth first after that.
WINDOW = 32
OPEN_BYTES = 160 * 2**20


def seeds(size: int) -> int:
    """Beside the steps of a large node, growing an inequality costs little."""
    return int(SEEDS * size * min(max(1, size / PATIENT_SIZE), 4) ** 1.5)


def probe_work(size: int) -> float:
    """Return the work of tightening that takes about half as long as a dense root."""
    return 4 * size**3 + 1e6 * size
