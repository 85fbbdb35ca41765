"""`sketchycgal bisection`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.bisection import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("GRAPH"),
    description="""Bound the minimum bisection of each GRAPH, and find a light balanced cut.

    The two sides have equal sizes, or in an odd graph differ by one vertex. GRAPH is a file,
    compressed or not, or - for standard input.
    """,
    examples=[
        "delaunay_n10.graph --cut-out halves.txt",
        "G*.txt --out results.csv --save-solution '{instance}.npz'",
    ],
)
