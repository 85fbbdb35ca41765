"""The vertices of other ranks that one rank's rows name, and the exchange of their values."""

import numpy as np

from sketchycgal_cli.solver.sums import WHOLE, Sums

# Other ranks' vertices are numbered from this far past the rank's own, since the kernels pad a
# vector with up to so many zeros.
GAP = 8


class Halo:
    """An extended array has a row for each own vertex, `GAP` more, and one for each of the ghosts.

    That makes `width` rows. This is the halo of a whole graph, which extends nothing.
    """

    sums: Sums = WHOLE
    width = 0
    # The share of all edges whose ends lie on two ranks.
    crossing_share = 0.0

    def extend(self, values: np.ndarray) -> np.ndarray:
        return values

    def refresh(self, extended: np.ndarray) -> None:
        """Fetch the ghosts' rows from their owners."""


class Border(Halo):
    """Rank k owns the vertices from `starts[k]` on, and its vertex i has the row `position[i]`.

    The `ghosts` are in rising order.
    """

    def __init__(
        self, sums: Sums, starts: np.ndarray, position: np.ndarray, ghosts: np.ndarray
    ) -> None:
        self.sums, self.width = sums, len(position) + GAP + len(ghosts)
        ends = (len(position) + GAP + np.searchsorted(ghosts, starts)).tolist()
        spans = enumerate(map(slice, ends, ends[1:]))
        self._incoming = {rank: span for rank, span in spans if span.start < span.stop}
        asked, askers = sums.route(starts, ghosts, np.full(len(ghosts), sums.rank, np.int32))
        ranks, firsts = np.unique(askers, return_index=True)
        rows = np.split(position[asked], firsts[1:])
        self._outgoing = dict(zip(ranks.tolist(), rows, strict=False))

    def extend(self, values: np.ndarray) -> np.ndarray:
        extended = np.zeros((self.width, *values.shape[1:]), values.dtype)
        extended[: len(values)] = values
        self.refresh(extended)
        return extended

    def refresh(self, extended: np.ndarray) -> None:
        self.sums.exchange(
            {rank: extended.take(rows, axis=0) for rank, rows in self._outgoing.items()},
            {rank: extended[span] for rank, span in self._incoming.items()},
        )


NO_HALO = Halo()
