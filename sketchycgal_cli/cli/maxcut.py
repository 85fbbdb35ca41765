"""`sketchycgal maxcut`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.maxcut import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("GRAPH"),
    description="""Bound the MaxCut SDP of each GRAPH, and find a large cut.

    GRAPH is a file, compressed or not, or - for standard input. With several graphs, put
    {instance} in the name of each file that is written per graph.
    """,
    examples=[
        "G67.txt --R 10 --tol 1e-1",
        "G1.txt --method hybrid --tol 1e-4 --json",
        "G*.txt --out results.csv --cut-out '{instance}.cut'",
        "road.graph --checkpoint road.npz --time-limit 3600",
    ],
)
