"""`sketchycgal qap`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.qap import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("FILE"),
    description="""Bound each quadratic assignment problem, and find a cheap permutation.

    FILE is a QAPLIB instance with matrices A and B, or a TSPLIB instance, compressed or not, or -
    for standard input. The permutation p counts from 1 and costs the sum of A[i, j] B[p(i), p(j)].
    For TSPLIB it lists the cities in the order visited.
    """,
    examples=[
        "chr12a.dat",
        "berlin52.tsp --time-limit 60 --json",
        "*.dat --out results.csv --permutation-out 'found/{instance}.sln'",
    ],
)
