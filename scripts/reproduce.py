#!/usr/bin/env python3
"""Rerun an experiment of the paper through the sketchycgal command, and draw its figure.

The quick size takes a minute or two. A stopped experiment goes on where it was.
docs/reproduction.md has the results.
"""

import argparse
import importlib
import os
import subprocess
from pathlib import Path

# As in the command, and before NumPy loads. The other solvers inherit it.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

EXPERIMENTS = (
    "scaling",
    "convergence",
    "rounding",
    "dimacs",
    "hard",
    "phase",
    "ptychography",
    "qap",
)
_SIZES = {
    "medium": "as much of the paper's size as takes about an hour",
    "full": "the paper's size: under an hour for rounding and hard, else hours or weeks",
}


def main() -> None:
    from experiments.workspace import Workspace
    from sketchycgal_cli.errors import SketchyCGALError

    modules = {name: importlib.import_module(f"experiments.{name}") for name in EXPERIMENTS}
    listing = "\n".join(
        f"  {name:14}{str(module.__doc__).splitlines()[0]}" for name, module in modules.items()
    )
    parser = argparse.ArgumentParser(
        description=f"{__doc__}\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", choices=EXPERIMENTS, metavar="EXPERIMENT")
    sizes = parser.add_mutually_exclusive_group()
    for size, meaning in _SIZES.items():
        sizes.add_argument(f"--{size}", dest="size", action="store_const", const=size, help=meaning)
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SKETCHYCGAL_DATA"),
        help="the folder of public benchmarks (default: SKETCHYCGAL_DATA)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results"),
        help="the figure and the records go to a folder in this one (default: results)",
    )
    arguments = parser.parse_args()
    module = modules[arguments.experiment]
    plan = getattr(module, (arguments.size or "quick").upper(), None)
    if plan is None:
        parser.error(f"{arguments.experiment} has only the quick size and --full")
    folder = arguments.out / "-".join(filter(None, [arguments.experiment, arguments.size]))
    try:
        workspace = Workspace(arguments.data, folder)
        print(module.__doc__, flush=True)
        module.run(plan, workspace)
    except subprocess.CalledProcessError as error:
        raise SystemExit(f"Error: this failed: {' '.join(map(str, error.cmd))}") from None
    except (SketchyCGALError, OSError) as error:
        raise SystemExit(f"Error: {error}") from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    print(f"The figure is {workspace.figure}, and the records are in {workspace.records}.")


if __name__ == "__main__":
    main()
