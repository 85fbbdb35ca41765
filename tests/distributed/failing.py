"""The command, with a fault in rank 1 alone. The first argument names the fault."""

import os
import sys

from sketchycgal_cli.cli import main
from sketchycgal_cli.report import progress
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control


def fail(error):
    def step(self, *arguments):
        raise error

    Cgal.step = step


def run_out_of_time():
    start = Control.start
    Control.start = lambda self, limit: start(self, 0.2)


FAULTS = {
    "memory": lambda: fail(MemoryError()),
    "bug": lambda: fail(ZeroDivisionError("a bug")),
    "clock": run_out_of_time,
}

if __name__ == "__main__":
    if os.environ["PMI_RANK"] == "1":
        FAULTS[sys.argv[1]]()
    from sketchycgal_cli.solver import ranks

    ranks._COMPANY_SECONDS = 0.1
    progress._FIRST_LINE_SECONDS = progress._Lines._due = 0.01
    main(sys.argv[2:])
