"""The tuned constants of branch and cut.

Tuned on Biq Mac's g05, pm1d, pw05, w09, be150 and ising graphs, on bqp250-1, and on G13.
"""

# The dense engine. Its unit is the typical length of a row of weights. A round takes so many steps.
STEPS = 15
# The penalty of a triangle is a third of this, and that of each further member falls as if there
# were so many more. Past so many active inequalities for each vertex, it falls by this power.
PENALTY = 0.6
PENALTY_DECAY = 6.0
CROWD = 20
CROWD_POWER = 1.5
# A step moves the multipliers by this share, and their means, which make the proof, by that one.
DUAL_STEP = 0.08
AVERAGING = 0.22
MOMENTUM = 0.85
# A step's length is its pace over a curvature, which counts the weights and the penalty so often.
CURVATURE = 1.5
CROWDING = 7.0
FIRST_PACE = 0.4
# The barrier costs about this share of the gap, falls by at most this factor, and has a cap. It
# sees each column's squared length plus the floor.
BARRIER_SHARE = 0.4
BARRIER_DECAY = 0.6
MOST_BARRIER = 4.0
BARRIER_FLOOR = 0.05

# For each vertex, a round adds up to so many triangles, and tries to grow so many inequalities.
TRIANGLES = 3
SEEDS = 1
LONGEST = 7
# An inequality is added if it is violated by this much. It is dropped if it has that much slack and
# no more than this multiplier. A tenth of that is left out of the proof.
VIOLATION = 0.02
KEPT = 0.02
LEAST_MULTIPLIER = 1e-4

# The first rank is this multiple of sqrt(n). Every so many rounds the factor is turned to its
# principal axes, and its last columns get this much noise. The rank then grows if the last column's
# squared length is over the first of these, and faster if it is over the second.
RANK_FACTOR = 4
ROUNDS_PER_TURN = 4
NOISY_COLUMNS = 12
NOISE = 0.05
SATURATED = (0.05, 0.25)
# After so many rounds in which the estimate would close the node but no proof does, the factor is
# taken to lag, and the penalty falls by this factor in each round, down to that share.
LAGGING = 3
RELIEF = 0.85
MOST_RELIEF = 0.02

# A node branches if its trend will not close it in `HORIZON` more rounds. A trend spans `SPAN`
# rounds. Each of these has the value for a node and that for a root.
LEAST_ROUNDS = (3, 9)
MOST_ROUNDS = (20, 100)
SPAN = (2, 4)
HORIZON = (10, 30)
HYPERPLANES = 8

# A part is tried with cycles alone if its weights are like those of a graph of at most this mean
# degree, and it has this many vertices. The dense engine takes at most that many.
SPARSE_DEGREE = 6.5
LEAST_SPARSE = 130
MOST_DENSE = 2500
# A graph with more vertices than this is tightened first.
TIGHTENED = 300

# So many nodes are in the hands of the threads, whatever their number. Open nodes are taken by
# their bounds while they fit in so many bytes, and depth first after that.
WINDOW = 32
OPEN_BYTES = 160 * 2**20


def probe_work(size: int) -> float:
    """Return the work of tightening that takes about half as long as a dense root."""
    return 4 * size**3 + 1e6 * size
