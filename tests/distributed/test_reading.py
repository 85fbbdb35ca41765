"""Several ranks must make of every file what one process does: the same graph or error."""

import codecs
import gzip
import random
import re

import numpy as np
import pytest

from sketchycgal_cli.formats.graphs import read_graph
from tests.cli.processes import parse_lines
from tests.distributed.launching import finished, needs_mpi, script
from tests.distributed.read_files import outcome
from tests.formats.graphs import writers
from tests.graphs import WEIGHT_KINDS, random_weights

pytestmark = needs_mpi

DEALT = "one rank read the whole graph"
DAMAGED_COPIES = 6


def plain_metis(matrix, *code):
    lists = (np.flatnonzero(row) + 1 for row in matrix)
    return writers.table((len(matrix), np.count_nonzero(matrix) // 2, *code), *lists)


def pairs(matrix):
    edges = [edge[:2] for edge in writers.triples(matrix)]
    return writers.table((len(matrix), len(edges)), *edges)


DIVISIBLE = {
    "gset.txt": writers.gset,
    "pairs.txt": pairs,
    "weighted.graph": writers.metis,
    "plain.graph": plain_metis,
    "unnamed": plain_metis,
    "multi.graph": lambda matrix: plain_metis(matrix, 100),
    "ncon.graph": lambda matrix: writers.metis(matrix, "011 2", (7, 0)),
    "symmetric.mtx": writers.mtx,
    "general.mtx": lambda matrix: writers.mtx(matrix, "general"),
    "directed.mtx": lambda matrix: writers.mtx(matrix + np.triu(matrix), "general"),
    "windows.txt": lambda matrix: codecs.BOM_UTF8 + writers.gset(matrix).replace(b"\n", b"\r\n"),
}
INDIVISIBLE = {
    "packed.gz": lambda matrix: gzip.compress(writers.gset(matrix)),
    "wide.txt": lambda matrix: writers.gset(matrix).decode().encode("utf-16"),
    "edges.col": writers.dimacs,
    "array.mtx": lambda matrix: writers.mtx(matrix, "symmetric", np.array),
    "bundle.tar.gz": writers.bundle,
}


def damaged(content, rng):
    lines = content.split(b"\n")
    for _ in range(rng.choice([1, 1, 2])):
        at = rng.randrange(len(lines))
        words = lines[at].split() or [b""]
        changed = list(words)
        changed[rng.randrange(len(words))] = rng.choice(
            [b"0", b"1", b"7", b"999", b"-1", b"0.1", b"1e308", b"nan", b"x", b"", b"1 2", b"1,5"]
        )
        lines[at : at + 1] = rng.choice(
            [
                *[[b" ".join(changed)]] * 4,
                [],
                [lines[at]] * 2,
                [rng.choice(lines)],
                [b" ".join(words[1::-1] + words[2:])],
                [b"", lines[at]],
                [b"% a note", lines[at]],
            ]
        )
    content = b"\n".join(lines)
    return content[: rng.choice([None] * 8 + [-1, rng.randrange(len(content))])]


def names_an_earlier_fault(found, expected):
    """One process checks a block of lines for one kind of fault after another."""
    lines = [re.search(r", line (\d+): ", each.get("error", "")) for each in (found, expected)]
    return all(lines) and 1 < int(lines[0][1]) < int(lines[1][1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "backend"), [(2, "numpy"), (3, "compiled")], indirect=["backend"]
)
def test_the_ranks_read_what_one_process_reads(tmp_path, count, backend):
    rng = random.Random(count)
    for kind, (size, density) in zip(WEIGHT_KINDS, [(40, 0.08), (30, 0.2), (7, 0.6)], strict=True):
        matrix = random_weights(size, density, kind, seed=count, hub=kind == "signed")
        for name, write in (DIVISIBLE | INDIVISIBLE).items():
            (tmp_path / f"whole-{kind}-{name}").write_bytes(content := write(matrix))
            for copy in range(DAMAGED_COPIES * (name in DIVISIBLE)):
                (tmp_path / f"damaged{copy}-{kind}-{name}").write_bytes(damaged(content, rng))
    code, output, errors = finished(count, tmp_path, **script("read_files"))
    assert (code, errors) == (0, "")

    refused = 0
    for path, found in zip(sorted(tmp_path.iterdir()), parse_lines(output), strict=True):
        expected, rows = outcome(read_graph, path), found.pop("rows", None)
        expected.pop("rows", None)
        if "error" in expected:  # Only a process that holds the whole file tries it as hMETIS too.
            expected["error"] = expected["error"].partition("; as an hMETIS hypergraph")[0]
        dealt = [found["warnings"].pop()] if DEALT in str(found.get("warnings")) else []
        if not names_an_earlier_fault(found, expected):
            assert found == expected, path.name
        refused += "error" in found
        if path.name.startswith("whole") and "multi" not in path.name:
            assert bool(dealt) == (path.name.split("-")[2] in INDIVISIBLE), path.name
            assert max(rows) < sum(rows), path.name
    assert DAMAGED_COPIES * 10 < refused < DAMAGED_COPIES * 30
