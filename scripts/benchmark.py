#!/usr/bin/env python3
"""Measure sketchycgal beside its baselines and peers. Ratios come from one run, as medians.

With no NAME, the benchmarks speed, lanczos and peers run.
"""

import argparse
import importlib
import os
import pkgutil
import sys
from pathlib import Path

# As in the command, and before NumPy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

_DEFAULT = ("speed", "lanczos", "peers")


def main() -> None:
    folder = Path(__file__).with_name("benchmarks")
    found = (
        importlib.import_module(f"benchmarks.{each.name}")
        for each in pkgutil.iter_modules([str(folder)])
        if not each.name.startswith("_")
    )
    modules = {module.__name__.split(".")[1]: module for module in found if hasattr(module, "run")}
    chosen = [sys.argv[1]] if sys.argv[1:] and sys.argv[1] in modules else []
    names = chosen or _DEFAULT
    listing = "\n".join(
        f"  {name:16}{module.__doc__.splitlines()[0]}" for name, module in modules.items()
    )
    parser = argparse.ArgumentParser(
        usage=f"%(prog)s {chosen[0] if chosen else '[NAME]'} [options]",
        description=modules[chosen[0]].__doc__ if chosen else f"{__doc__}\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SKETCHYCGAL_DATA"),
        help="the folder of public benchmarks (default: SKETCHYCGAL_DATA)",
    )
    parser.add_argument("--repeats", type=int, default=5, help="runs behind each median")
    for name in names:
        getattr(modules[name], "add_arguments", lambda parser: None)(parser)
    arguments = parser.parse_args(sys.argv[1 + len(chosen) :])
    if arguments.data is None or not arguments.data.is_dir():
        parser.error("name the folder of public benchmarks with --data or SKETCHYCGAL_DATA")
    for name in names:
        print(f"# {name}: {modules[name].__doc__.splitlines()[0]}\n", flush=True)
        modules[name].run(arguments)


if __name__ == "__main__":
    main()
