"""`sketchycgal theta`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.theta import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("GRAPH"),
    description="""Bound the Lovasz theta number of each GRAPH, and find a large stable set.

    No stable set has more than theta vertices. With --complement the same goes for cliques.
    GRAPH is a file, compressed or not, or - for standard input. Its weights are ignored.
    """,
    examples=[
        "G11.txt --set-out G11.set",
        "brock200_1.clq --complement --tol 1e-5 --json",
        "G*.txt --out results.csv --save-solution '{instance}.npz'",
    ],
)
