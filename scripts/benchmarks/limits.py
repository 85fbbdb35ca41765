"""How far each command runs past its time limit. Reading does not count.

A limit is kept if the excess is under a second, or under a tenth of the limit.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import generated, show, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--keep", type=Path, help="a folder that keeps the generated graphs")
    parser.add_argument("--only", default="", help="run the cases whose name has this text")


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        data, folder = arguments.data, arguments.keep or Path(temporary)
        torus, hybrid = generated("torus", 10**6, folder), ("--method", "hybrid")
        cases = [
            (3, "qap", data / "tsplib/ch150.tsp"),
            (2, "qap", data / "qaplib/esc128.dat"),
            (2, "maxcut", data / "gset/G81.txt", "--polish", 10**6),
            (2, "maxcut", data / "gset/G55.txt", "--tighten"),
            (3, "maxcut", torus),
            (4, "maxcut", torus, *hybrid),
            (8, "maxcut", torus, "--tighten"),
            (20, "maxcut", generated("torus", 10**7, folder)),
            (5, "theta", torus),
            (5, "bisection", torus),
            (1, "sdp", data / "sdplib/thetaG51.dat-s", *hybrid),
            (1, "sdp", data / "sdplib/arch0.dat-s", *hybrid),
            (8, "phase-retrieval", "--n", 10**6),
            (5, "ptychography", data / "images/Cell640.tiff", "--refine", 100),
            (2, "qubo", data / "qubo/bqp1000_1.qubo", "--polish", 10**6),
        ]
        rows = []
        for limit, *words in cases:
            name = " ".join(getattr(word, "stem", str(word)) for word in words)
            if arguments.only in name:
                [record] = solve(*words, "--tol", 1e-9, "--time-limit", limit)
                solving, rounding = (record["time_seconds"][part] for part in ("solve", "round"))
                excess = solving + rounding - limit
                kept = "yes" if excess <= max(1, limit / 10) else "no"
                cut = record.get("cut") or record.get("cost") or ""
                rows.append((name, limit, solving, rounding, excess, kept, str(cut)))
    show(("run", "limit, s", "solve, s", "round, s", "excess, s", "kept", "cut or cost"), rows)
