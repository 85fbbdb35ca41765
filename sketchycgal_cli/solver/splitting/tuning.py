"""The tuned constants of the splitting method.

Tuned at 1e-4 on k-means, max-3-cut, sparse PCA and the nearest correlation matrix, with 100 to 500
rows, and on the DIMACS library's `hamming`, `fap09` and `copo14`.
"""

# The iterations in a cycle, which Anderson's method remembers as far as they fit these bytes.
CYCLE = 20
MEMORY_BYTES = 2**28
RELAXATION = 1.5
# A mix is taken back if the change grows by this factor. Its least squares get a ridge of these
# shares of the largest square and of the change's own, which tames a steady drift.
SAFEGUARD = 2.0
RIDGE = 1e-8
DRIFT = 1e-8
# The norms to which the rows of equations and of all other constraints are scaled.
EQUATION = 30.0
BOUND = 1.0
# The first penalty is this multiple of |C| over the least |X|. It changes by the factor CHANGE when
# one error is over BAND times the other.
FIRST_PENALTY = 0.1
BAND = 4.0
CHANGE = 1.7
# But the dual slack over the penalty stays within these multiples of X.
SLACK_RANGE = 1e-3, 30.0
# An eigenvalue of X under this share of the trace is what roundoff has left of a zero.
NEGLIGIBLE = 1e-14
