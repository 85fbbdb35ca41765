"""Read a folder's files on all ranks, and print a line of what came of each."""

import json
import sys
from functools import partial
from pathlib import Path

from sketchycgal_cli.errors import InputError


def outcome(read, path):
    try:
        file = read(str(path), symmetrize="max" if "directed" in path.name else None)
    except InputError as error:
        return {"error": str(error)}
    graph = file.graph
    counts = [graph.vertex_count, graph.edge_count, round(graph.total_weight, 6)]
    return {
        "graph": [file.format, file.sha256, graph.digest, *counts, *map(str, file.labels[:1])],
        "warnings": list(file.warnings),
        "rows": graph.sums.each(graph.size),
    }


if __name__ == "__main__":
    from sketchycgal_cli.formats.graphs.dealing import read_in_parts
    from sketchycgal_cli.solver.ranks import Ranks

    ranks = Ranks()
    assert ranks.count(3_300_000_001) == 3_300_000_001 * ranks.ranks
    for path in sorted(Path(sys.argv[1]).iterdir()):
        found = outcome(partial(read_in_parts, sums=ranks), path)
        assert len(set(ranks.each(found.get("error")))) == 1, path
        if ranks.rank == 0:
            print(json.dumps(found), flush=True)
