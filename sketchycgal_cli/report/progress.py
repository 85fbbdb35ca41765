"""The progress bar of one solve."""

import contextlib
import math
import os
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.formats.printable import printable

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress

# A solve shorter than this shows no bar, and so does not pay for importing tqdm.
_DELAY_SECONDS = 0.3
_LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed}"
_LEAST_BAR_COLUMNS = len(" 100%|#| 1:00:00")
_USUAL_COLUMNS = 79
# A relayed bar is printed after so long, and then each time that the run has grown by this factor.
_FIRST_LINE_SECONDS = 2.0
_LINE_GROWTH = 1.2


class Display:
    """A progress callback. This one shows nothing."""

    def __call__(self, progress: "Progress") -> None:
        """Show an iteration."""

    def announce(self, activity: str) -> None:
        """Show what goes on after the last iteration."""


@contextlib.contextmanager
def progress_bar(
    label: str = "", *, tolerance: float = 0.1, quiet: bool = False, relayed: bool = False
) -> Iterator[Display]:
    """It draws only if standard error is a terminal, or is `relayed` by an MPI launcher."""
    if quiet or not sys.stderr.isatty():
        yield _Lines(label, tolerance) if relayed and not quiet else Display()
        return
    with contextlib.closing(_Bar(label, tolerance)) as bar:
        yield bar


def new_bar(**options: Any) -> Any:
    """Return a tqdm bar that clears itself. Alone, tqdm draws nothing if the size reads as 0."""
    from tqdm import tqdm

    with contextlib.suppress(OSError, ValueError):
        if not all(os.get_terminal_size(sys.stderr.fileno())):
            options |= {"ncols": _USUAL_COLUMNS, "nrows": 24}
    # The command's own stream would escape the codes with which a bar moves the cursor.
    return tqdm(leave=False, file=getattr(sys.stderr, "unguarded", sys.stderr), **options)


class _Bar(Display):
    """Fills as the larger error falls to the tolerance, on a logarithmic scale."""

    def __init__(self, label: str, tolerance: float) -> None:
        self._label = printable(label)
        self._tolerance = tolerance
        self._worst = tolerance
        self._drawn: Any = None
        self._made_at = time.monotonic()

    def __call__(self, progress: "Progress") -> None:
        share = self._share(progress)
        if progress.seconds < _DELAY_SECONDS:
            return
        if self._drawn is None:
            self._drawn = new_bar(total=1, initial=share, bar_format="{desc}", miniters=0)
            self._drawn.bar_format = self._layout(progress)
            self._drawn.refresh()
        else:
            self._drawn.bar_format = self._layout(progress)
            self._drawn.update(max(0.0, share - self._drawn.n))

    def announce(self, activity: str) -> None:
        if self._drawn is None:
            if time.monotonic() - self._made_at < _DELAY_SECONDS:
                return
            self._drawn = new_bar(total=1, bar_format="{desc}")
        room = (self._drawn.ncols or _USUAL_COLUMNS) - len(" [1:00:00]")
        parts = f"{self._label}: {activity}".split(", ")
        while len(parts) > 1 and len(", ".join(parts)) > room:
            parts.pop()
        self._drawn.bar_format = "{desc} [{elapsed}]"
        self._drawn.set_description_str(", ".join(parts))

    def _layout(self, progress: "Progress") -> str:
        """Drop whole parts until the line fits: tqdm would cut 5.0e-03 to 5.0."""
        parts = _figures(progress)
        room = (self._drawn.ncols or _USUAL_COLUMNS) - _LEAST_BAR_COLUMNS
        while parts and sum(map(len, parts)) > room:
            parts.pop()
        text = "".join(parts)
        label = self._label[: max(0, room - len(text))].replace("{", "{{").replace("}", "}}")
        return f"{label} {_LAYOUT}{text}".lstrip()

    def close(self) -> None:
        if self._drawn is not None:
            self._drawn.close()

    def _share(self, progress: "Progress") -> float:
        error = max(progress.infeasibility, progress.gap, self._tolerance)
        if not math.isfinite(error):
            return 0.0
        self._worst = max(self._worst, error)
        distance = math.log(self._worst / self._tolerance)
        # The estimate can reach the tolerance before the certificate does.
        return 0.99 * (math.log(self._worst / error) / distance if distance else 1.0)


class _Lines(_Bar):
    """A launcher hides whether it writes to a terminal or a job's log. Whole lines suit both."""

    _due = _FIRST_LINE_SECONDS

    def __call__(self, progress: "Progress") -> None:
        share = self._share(progress)
        if (seconds := time.monotonic() - self._made_at) >= self._due:
            self._due = max(seconds + _FIRST_LINE_SECONDS, seconds * _LINE_GROWTH)
            bar = f"{100 * share:3.0f}%|{'#' * int(10 * share):10}| {seconds:.0f} s"
            print(f"{self._label} {bar}{''.join(_figures(progress))}", file=sys.stderr)

    def announce(self, activity: str) -> None:
        if self._due > _FIRST_LINE_SECONDS:
            print(f"{self._label}: {activity}", file=sys.stderr)


def _figures(progress: "Progress") -> list[str]:
    return [
        f", gap {'' if progress.certified else '~'}{progress.gap:.1e}",
        f", infeasibility {progress.infeasibility:.1e}",
        f", iteration {progress.iteration}",
    ]
