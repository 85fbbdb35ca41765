"""The accurate SDP solution that rounded cuts and objectives are measured against."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from experiments.workspace import Workspace
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.kernels.rows import as_matrix
from sketchycgal_cli.report.references import reference_values

_EIGENVECTORS = 10


@dataclass(frozen=True)
class Accurate:
    """`value` is the published optimum where there is one."""

    value: float
    cut: float


def solve_accurately(path: Path, tolerance: float, workspace: Workspace) -> Accurate:
    """The hybrid method stands in for the paper's SDPT3, and is rounded as that was."""
    saved = workspace.folder / f"{path.stem}-accurate.npz"
    flags = ("--method", "hybrid", "--tol", tolerance, "--polish", 0, "--strict")
    record = workspace.solve("maxcut", path, *flags, "--save-solution", saved)
    graph = read_graph(path).graph
    with np.load(saved) as solution:
        leading = solution["factor"][:, :_EIGENVECTORS]
    sides = leading < 0
    weights = as_matrix(graph.offsets, graph.neighbours, graph.weights)
    cuts = (sides * (weights @ (1.0 - sides))).sum(axis=0)
    value = reference_values(record).get("sdp_value") or float(record["lower_bound"])
    return Accurate(value, float(cuts.max()))
