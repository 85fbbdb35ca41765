"""`sketchycgal qubo`."""

from sketchycgal_cli.cli.solving import input_files, solving_command
from sketchycgal_cli.runs.qubo import PROBLEM

command = solving_command(
    PROBLEM,
    inputs=input_files("FILE"),
    description="""Find a sample of low energy for each QUBO or Ising model, and bound the lowest.

    FILE is compressed or not, or - for standard input. It is a matrix Q for the energy x'Qx, a
    QPLIB, OPB or OR-Library file, dimod's JSON, or a list of terms 'i j c', where 'i i c' is a
    linear term or a field. A list that does not say what its terms mean needs --format:

    \b
      biqmac  0/1 variables, and a pair counts twice (Biq Mac, MQLib, QOBLIB)
      qbsolv  0/1 variables, under a line 'p qubo'
      coo     dimod's: 0/1 variables, unless it says '# vartype=SPIN'
      ising   spins of -1 and 1, also for a matrix
      dense   a matrix, where a small table could be terms too
    """,
    examples=[
        "bqp250-1.sparse",
        "QPLIB_3506.qplib Q.npy --tighten",
        "bqp1000_1.qubo --maximize --sample-out best.txt",
        "chimera512.txt --format ising --polish 1e5 --json",
    ],
)
