"""The progress bar of one solve."""

import contextlib
import math
import os
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress

# A solve shorter than this shows no bar, and so does not pay for importing tqdm.
_DELAY_SECONDS = 0.3
_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


@contextlib.contextmanager
def progress_bar(
    label: str = "", *, tolerance: float = 0.1, quiet: bool = False
) -> Iterator[Callable[["Progress"], None]]:
    """Yield a progress callback. It draws only if standard error is a terminal."""
    if quiet or not sys.stderr.isatty():
        yield lambda progress: None
        return
    with contextlib.closing(_Bar(label, tolerance)) as bar:
        yield bar


def new_bar(**options: Any) -> Any:
    """Return a tqdm bar that clears itself. Alone, tqdm draws nothing if the size reads as 0."""
    from tqdm import tqdm

    with contextlib.suppress(OSError, ValueError):
        if not all(os.get_terminal_size(sys.stderr.fileno())):
            options |= {"ncols": 79, "nrows": 24}
    return tqdm(leave=False, **options)


class _Bar:
    """Fills as the larger error falls to the tolerance, on a logarithmic scale."""

    def __init__(self, label: str, tolerance: float) -> None:
        self._label = label
        self._tolerance = tolerance
        self._worst = tolerance
        self._drawn: Any = None

    def __call__(self, progress: "Progress") -> None:
        share = self._share(max(progress.infeasibility, progress.gap, self._tolerance))
        if progress.seconds < _DELAY_SECONDS:
            return
        gap = f"gap {'' if progress.certified else '~'}{progress.gap:.2e}"
        text = f"iteration {progress.iteration}, {gap}, infeasibility {progress.infeasibility:.2e}"
        if self._drawn is None:
            self._drawn = new_bar(
                desc=self._label, total=1, postfix=text, bar_format=_LAYOUT, miniters=0
            )
        self._drawn.set_postfix_str(text, refresh=False)
        self._drawn.update(max(0.0, share - self._drawn.n))

    def close(self) -> None:
        if self._drawn is not None:
            self._drawn.close()

    def _share(self, error: float) -> float:
        if not math.isfinite(error):
            return 0.0
        self._worst = max(self._worst, error)
        distance = math.log(self._worst / self._tolerance)
        # The estimate can reach the tolerance before the certificate does.
        return 0.99 * (math.log(self._worst / error) / distance if distance else 1.0)
