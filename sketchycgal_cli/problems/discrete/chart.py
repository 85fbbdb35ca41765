"""The best answer and the bound on all answers as a run goes on, for its history."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from sketchycgal_cli.problems.discrete.incumbent import Incumbent, Number, Sense
from sketchycgal_cli.problems.discrete.reduction import Reduction
from sketchycgal_cli.solver.control import Chart, Control, Standing


class IncumbentChart(Chart):
    """Follows an `incumbent`, and takes notes in its units. It changes nothing in the solve."""

    is_watched = True

    def __init__(
        self,
        incumbent: Incumbent,
        reduction: Reduction,
        control: Control,
        show: Callable[[Standing], object],
    ) -> None:
        self._incumbent, self._reduction = incumbent, reduction
        self._control, self._show = control, show
        self._seen, self._shown = replace(incumbent), (math.nan, math.nan)
        self._lock = threading.Lock()
        incumbent.changed = self.note
        self.note()

    def note(self, *, value: Number | None = None, bound: Number | None = None) -> None:
        own, seen, reduction = self._incumbent, self._seen, self._reduction
        with self._lock:
            for each in (own.value, value):
                if each is not None:
                    seen.offer(own.answer, each)
            for each in (own.proved, bound):
                if each is not None:
                    seen.offer_bound(each)
            sense = Sense(own.sense if reduction.scale > 0 else -own.sense)
            proved = reduction.exact(seen.bound + own.sense * reduction.error)
            now = reduction.nearest(float(seen.value)), sense.better_float(proved)
            if now != self._shown:
                self._shown = now
                self._show(Standing(self.phase, self._control.seconds, *now))
