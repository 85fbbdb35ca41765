"""`sketchycgal sdp`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.sdp import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("FILE.dat-s"),
    description="""Solve the SDP in each SDPA sparse file, and bound its optimum from above.

    The problem is to maximize <F0, Y> over psd Y with <Fi, Y> = ci, so values have the sign of
    SDPLIB's table. A file may be compressed, or - for standard input.
    """,
    examples=[
        "theta1.dat-s --method hybrid --tol 1e-4",
        "truss1.dat-s --trace-bound 40 --json",
        "sdplib/*.dat-s --time-limit 60 --dimacs-errors --out results.csv",
    ],
)
