"""The tuned constants of the CGAL loop and of its monitor. Each problem's own are in its folder."""

import math
from collections.abc import Callable
from typing import NamedTuple


def paper_steps(iteration: int, size: int) -> float:
    return iteration**0.25 * math.log(size)


class CgalTuning(NamedTuple):
    """What a problem sets of the loop. The defaults are the paper's.

    `lanczos_steps` takes the iteration and the matrix's size. `dual_step` is the longest dual step
    as a share of `penalty`, the paper's beta_0. With a `warm_start`, each Lanczos run starts from
    the last eigenvector plus noise of that length. With `largest_jump`, the eigenvector is clipped
    so that no diagonal entry of the input's X gains much more than that in one step.
    """

    penalty: float = 1.0
    dual_step: float = 1.0
    lanczos_steps: Callable[[int, int], float] = paper_steps
    warm_start: float | None = None
    largest_jump: float | None = None


# The hybrid method begins with so many iterations of SketchyCGAL. Tuned on Gset and SDPLIB.
WARM_UP = 4

# Certificates. Tuned on Gset and DIMACS10 at tolerances of 0.1 and 0.01.
# A certificate is cheap beside the loop, so it goes on to a tighter bound than the stop needs.
CERTIFICATE_MARGIN = 0.2
# From here on, one at each doubling of the iterations costs under 2% of a run.
FIRST_CHECK = 256
# No run is called stalled before this many iterations.
PATIENCE = 4096
# After a certificate, the next waits for this many times its products, or this share of all.
PAUSE_PER_PRODUCT = 3
PAUSE_SHARE = 1 / 16
# A certificate costs more the nearer the gap is to the tolerance, so while the gap falls fast it
# waits for this share. Tuned on the same graphs with the hybrid method at 1e-4.
HEADROOM = 0.6
# The bound lags if its gap is this many times the run's other errors. Then more certificates are
# tried. MaxCut's bounds stay within this, and ptychography's do not.
MOST_LAG = 3.0

# Lanczos runs. They stay short if they can, as exact eigenvectors sit on few entries, which slows
# feasibility. A certificate that refutes the loop's estimate lengthens them a little.
# Tuned on Gset.
REFUTED_GROWTH = 1.12
MOST_REFUTED_EFFORT = 1.6
# If the bound still lags, each routine check lengthens them further. Tuned on ptychography, where
# growing sooner blurs the picture.
CHECKED_GROWTH = 1.5
MOST_EFFORT = 8.0
# Clipping shortens a vector, and restoring its length can undo that, so it may be repeated.
MOST_CLIPS = 3

# The balanced loop. Tuned on SDPLIB, and on random programs with each kind of set.
# A probe comes after this many iterations, or this share of the run if that is more.
PROBE_INTERVAL = 10
PROBE_SHARE = 0.08
# Its eigenvalue gets this many times the Lanczos steps of an iteration's.
PROBE_EFFORT = 3
# The runs grow while they miss more than this share of the dual error, and else shrink.
MISSED_SHARE = 0.35
PROBED_GROWTH = 1.15
# It multiplies the penalty by (BALANCE * primal error / dual error) ** BALANCE_GAIN, within limits.
BALANCE = 0.7
BALANCE_GAIN = 0.25
MOST_PENALTY_CHANGE = 1.5
PENALTY_RANGE = (0.02, 1e6)

# A factor that is given to start from gains this share of its length as noise, so that no row or
# column is stuck at zero.
START_NOISE = 1e-7
