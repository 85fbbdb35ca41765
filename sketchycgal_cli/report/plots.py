"""Figures for a paper: readable in grey, with embedded fonts, and the same bytes each time."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sketchycgal_cli.errors import MissingExtraError, OutputError
from sketchycgal_cli.formats.atomic import replacing, require_writable
from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.report.curves import History, Quality, Solvers, solve_times
from sketchycgal_cli.report.record import field
from sketchycgal_cli.report.statistics import performance_profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HISTORY_AXES = {"iteration": "Iteration", "matvecs": "Matrix-vector products", "seconds": "Seconds"}
_NO_DATES: dict[str, dict[str, None]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_CLOSED_GAP = 1e-9
_MARKERS = "os^Dv"
_LINES = ("-", "--", "-.", ":")
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
    "svg.hashsalt": "sketchycgal",
}


def check_figure_output(path: str) -> None:
    if Path(path).suffix.lower() not in _NO_DATES:
        raise OutputError(f"cannot write {path}: a figure ends in .png, .svg or .pdf")
    require_writable(path)


def plot_convergence(path: str, histories: Mapping[str, History], across: str) -> None:
    """Draw the gap and any infeasibility. A dot marks a gap that was certified."""
    infeasible = any(value > 0 for each in histories.values() for value in each["infeasibility"])
    with drawing(path, 1 + infeasible) as (gap, *others):
        for (name, history), (colour, _, line) in zip(histories.items(), looks(), strict=False):
            rows = list(zip(history[across], history["gap"], history["certified"], strict=True))
            # An estimate and a proof differ in kind, and a line between them would seem a jump.
            estimates = [row for row in rows if not row[2]]
            _draw_positive(gap, estimates or rows, line, color=colour, label=_literal(name))
            if proofs := [row for row in rows if row[2]]:
                _draw_positive(gap, proofs, "o", color=colour, ms=4, mec="white", mew=0.5, zorder=3)
            errors = list(zip(history[across], history["infeasibility"], strict=True))
            for axes in others:
                _draw_positive(axes, errors, line, color=colour)
        if any(any(history["certified"]) for history in histories.values()):
            gap.plot([], [], "o", color="0.3", ms=4, label="certified")
        logarithmic(gap, HISTORY_AXES[across], "Relative gap")
        for axes in others:
            axes.update_datalim(gap.dataLim.get_points(), updatey=False)
            logarithmic(axes, HISTORY_AXES[across], "Relative infeasibility")


def plot_quality(path: str, runs: Mapping[str, Quality]) -> None:
    """Draw each run's best answer and bound against time, and the gap between them."""
    with drawing(path, 2) as (values, gaps):
        shown: list[float] = []
        for (name, run), (colour, marker, _) in zip(runs.items(), looks(), strict=False):
            look: dict[str, Any] = {"color": colour, "drawstyle": "steps-post"}
            ends: dict[str, Any] = {"marker": marker, "ms": 4, "markevery": [-1]}
            values.plot(run.seconds, run.best, label=_literal(name), **look, **ends)
            values.plot(run.seconds, run.bound, "--", mfc="none", **look, **ends)
            both = ~np.isnan(run.best + run.bound)
            # The first bounds are so loose that they would flatten the rest.
            shown += [*run.best[both], *run.bound[both]]
            with np.errstate(divide="ignore", invalid="ignore"):
                gap = np.abs(run.bound - run.best) / np.abs(run.best)
            closed = (gap <= _CLOSED_GAP) | (run.bound == run.best)
            # A logarithmic axis has no zero, so a closed gap ends at a star on its last level.
            last = np.flatnonzero(~closed & np.isfinite(gap))[-1:]
            gap[closed] = gap[last[0]] if len(last) else _CLOSED_GAP
            end = int(closed.argmax()) + 1 if closed.any() else len(gap)
            ends |= {"marker": "*", "ms": 9} if closed.any() else {}
            gaps.plot(run.seconds[:end], gap[:end], **look, **ends)
            if closed.any():
                gaps.plot([], [], "*", color="0.3", ms=9, label="gap closed")
        values.plot([], [], "-", color="0.3", label="best answer")
        values.plot([], [], "--", color="0.3", label="bound")
        for known in {run.best_known for run in runs.values() if not math.isnan(run.best_known)}:
            values.axhline(known, ls=":", color="0.3", lw=1, zorder=1, label="best known")
            shown.append(known)
        low, high = min(shown), max(shown)
        margin = 0.08 * (high - low) or 0.01 * abs(high) or 1.0
        logarithmic(gaps, "Seconds", "Gap, relative to the answer")
        values.set(xscale="log", xlabel="Seconds", ylabel="Value")
        values.set(ylim=(low - margin, high + margin))
        values.ticklabel_format(axis="y", useOffset=False)
        values.sharex(gaps)


def plot_results(path: str, solvers: Solvers, *, scaling: bool, profile: bool) -> None:
    """Draw time and memory against size, a performance profile, or all three."""
    with drawing(path, 2 * scaling + profile) as panels:
        if scaling:
            _draw_scaling(panels[0], solvers, "time_seconds.solve", "Solve time (s)")
            _draw_scaling(panels[1], solvers, "peak_memory_mb", "Peak memory (MiB)")
        if profile:
            _draw_profile(panels[-1], solvers)


def _draw_positive(axes: "Axes", rows: Sequence[Sequence[float]], shape: str, **look: Any) -> None:
    """A logarithmic axis has no place for the other values, so a line breaks there."""
    heights = [row[1] if row[1] > 0 else math.nan for row in rows]
    axes.plot([row[0] for row in rows], heights, shape, **look)


def _draw_scaling(axes: "Axes", solvers: Solvers, measure: str, title: str) -> None:
    for (name, records), (colour, marker, _) in zip(solvers.items(), looks(), strict=False):
        for converged in (True, False):
            chosen = [
                record
                for record in records
                if (record["status"] == "converged") == converged
                and record.get("n")
                and field(record, measure)
            ]
            sizes, values = (
                [each["n"] for each in chosen],
                [field(each, measure) for each in chosen],
            )
            face, label = (colour, _literal(name)) if converged else ("none", None)
            axes.plot(sizes, values, marker, color=colour, mfc=face, ms=4, alpha=0.8, label=label)
            if chosen and not converged:
                axes.plot([], [], "o", color="0.3", mfc="none", ms=4, label="not converged")
    logarithmic(axes, "Size $n$", title)


def _draw_profile(axes: "Axes", solvers: Solvers) -> None:
    profiles = performance_profile(solve_times(solvers))
    end = 1.2 * max([2.0, *(ratio for steps in profiles.values() for ratio, _ in steps)])
    for (name, steps), (colour, _, line) in zip(profiles.items(), looks(), strict=False):
        ratios, shares = zip((1.0, 0.0), *steps, (end, steps[-1][1] if steps else 0.0), strict=True)
        axes.step(ratios, shares, line, where="post", color=colour, label=_literal(name))
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02))
    axes.set(xlabel="Solve time over the fastest", ylabel="Share of instances converged")


def logarithmic(axes: "Axes", across: str, up: str) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    axes.set(xlabel=across, ylabel=up)
    if not any((np.asarray(line.get_xydata()) > 0).all(axis=1).any() for line in axes.lines):
        axes.text(0.5, 0.5, "no value above zero", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    axes.set_xscale("log", nonpositive="mask")
    axes.set_yscale("log", nonpositive="mask")
    axes.autoscale_view()
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_minor_formatter(NullFormatter())
        # Powers of ten alone would leave a short axis with one label, or none.
        if high < 100 * low:
            sparse = LogLocator(subs=(1, 3) if high > 15 * low else (1, 2, 5))
            axis.set_major_locator(
                sparse if high > 5 * low else MaxNLocator(4, steps=[1, 2, 5, 10])
            )
            axis.set_major_formatter("{x:,.10g}")


def looks() -> Iterator[tuple[str, str, str]]:
    return zip(*map(itertools.cycle, (_COLOURS, _MARKERS, _LINES)), strict=False)


def _literal(name: str) -> str:
    """Keep Matplotlib from reading a name as mathematics, or as a label to hide."""
    return (" " if name.startswith("_") else "") + printable(name).replace("$", r"\$")


@contextlib.contextmanager
def drawing(path: str, panel_count: int) -> Iterator[list["Axes"]]:
    """Yield panels side by side, then give them one legend and save them."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError("plot", "plot") from None

    with matplotlib.rc_context(_STYLE):
        width = (4.2, 7.0, 9.6)[min(panel_count, 3) - 1]
        figure = Figure(figsize=(width, 2.8), layout="constrained")
        panels = list(figure.subplots(1, panel_count, squeeze=False)[0])
        yield panels
        entries: dict[str, tuple[Any, ...]] = {}
        for axes in panels:
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
                entries[label] = (*entries.get(label, ()), handle)
        labels = sorted(entries, key=lambda label: label in ("not converged", "gap closed"))
        columns = max(1, min(len(labels), int(width * 15 / (8 + max(map(len, labels), default=0)))))
        figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(labels) / columns))
        handles: list[Any] = [entries[label] for label in labels]
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=2.6)
        extension = Path(path).suffix.lower()
        with replacing(path) as file:
            figure.savefig(file, format=extension[1:], metadata=_NO_DATES[extension])
