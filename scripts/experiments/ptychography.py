"""The pictures of Fourier ptychography as the iterations go (section 7.4).

They come from the SDP alone, at R = 5, with no local refinement.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measure import show
from experiments.workspace import DEFAULTS, FLAGS, Workspace
from sketchycgal_cli.formats.images import read_image, write_amplitude
from sketchycgal_cli.formats.source import open_source
from sketchycgal_cli.report.plots import drawing

# Out of reach of these runs, yet within that of the default's single precision.
_TOLERANCE = 2e-5


@dataclass(frozen=True)
class Plan:
    """`stops` has the iterations at which each image is shown."""

    stops: dict[str, tuple[int, ...]]
    methods: tuple[str, ...]


QUICK = Plan({"images/Cell160.tiff": (10, 30, 100, 300)}, (DEFAULTS,))
MEDIUM = Plan(
    dict.fromkeys(("images/Cell320.tiff", "images/Cell640.tiff"), (10, 30, 100, 150)), (DEFAULTS,)
)
FULL = Plan(
    {"images/Cell320.tiff": (10, 100, 1000, 10_000), "images/Cell640.tiff": (10, 100, 1000, 5000)},
    tuple(FLAGS),
)


def run(plan: Plan, workspace: Workspace) -> None:
    rows = []
    strips: dict[str, dict[str, np.ndarray]] = {}
    for image, stops in zip(workspace.files(*plan.stops), plan.stops.values(), strict=True):
        # The original gets the grey scale of the results.
        original = workspace.folder / f"{image.stem}-original.png"
        write_amplitude(str(original), _grey(image))
        for name in plan.methods:
            label = f"{image.stem}-{name.replace(' ', '-')}"
            picture = ("--amplitude-out", workspace.folder / f"{label}-{{stop}}.png")
            words = ("ptychography", image, *FLAGS[name], "--R", 5, "--tol", _TOLERANCE)
            strip = strips[f"{image.stem}, {name}"] = {}
            records = workspace.stages(label, stops, *words, *picture)
            for stop, record in zip(stops, records, strict=False):
                count, error = record["iterations"], record["relative_error"]
                shown = _grey(workspace.folder / f"{label}-{stop}.png")
                strip[f"$t$ = {count:,}\nerror {error:.2g}"] = shown
                rows.append((image.stem, name, count, error, round(record["peak_memory_mb"])))
            strip["original"] = _grey(original)
    show(("image", "method", "iterations", "relative error", "peak, MiB"), rows)
    _draw(workspace.figure, strips)


def _grey(path: Path) -> np.ndarray:
    with open_source(path) as source:
        return read_image(source).grey


def _draw(path: str, strips: dict[str, dict[str, np.ndarray]]) -> None:
    columns = max(map(len, strips.values()))
    with drawing(path, columns) as panels:
        for column in panels:
            column.set_axis_off()
        for row, (label, strip) in enumerate(strips.items(), 1):
            for column, (title, picture) in zip(panels, strip.items(), strict=False):
                axes = column.inset_axes((0, 1 - row / len(strips), 1, 0.8 / len(strips)))
                axes.imshow(picture, cmap="gray", vmin=0, vmax=255)
                axes.set(title=title, xticks=[], yticks=[])
                axes.set_ylabel(label if column is panels[0] else "")
        panels[0].figure.set(figheight=2.4 * len(strips))
