"""`sketchycgal generate`: write a random graph."""

from typing import Any

import click

from sketchycgal_cli.cli.parameters import KindType
from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.kinds import FILE, choice, positive, whole
from sketchycgal_cli.report.summary import graph_size

KINDS = (
    "torus",
    "random",
    "delaunay",
    "geometric",
    "powerlaw",
    "road",
    "regular",
    "complete",
    "lattice",
    "heavy-hex",
)

_EXAMPLES = """\b
Examples:
  sketchycgal generate torus --n 10000 --out torus.txt
  sketchycgal generate delaunay --n 1e6 --seed 3 --out mesh.graph
  sketchycgal generate random --n 5000 --degree 5 --out sparse.mtx.gz
  sketchycgal generate lattice --n 1000 --dimensions 3 --weights gaussian --out glass.txt
"""


@click.command("generate", epilog=_EXAMPLES)
@click.argument("kind", type=KindType(choice(KINDS)), metavar="KIND")
@click.option(
    "--n",
    "size",
    type=KindType(whole(1)),
    required=True,
    help="Number of vertices, such as 10000 or 1e6.",
)
@click.option(
    "--degree",
    type=KindType(positive()),
    help="Mean degree, for random, powerlaw, geometric and regular.  "
    "[default: 10; geometric 0.95 ln N; regular 3]",
)
@click.option("--dimensions", type=click.IntRange(2, 3), help="Of a lattice.  [default: 2]")
@click.option(
    "--weights",
    type=KindType(choice(("unit", "signs", "gaussian"))),
    help="All 1, +1 or -1 at random, or standard normal.  "
    "[default: signs for torus, complete, lattice and heavy-hex, and else unit]",
)
@click.option("--seed", type=KindType(whole(0)), default=0, show_default=True, help="Random seed.")
@click.option(
    "--out",
    required=True,
    type=KindType(FILE),
    help="Where to write: .txt is Gset, .graph METIS, .mtx Matrix Market; add .gz to compress.",
)
def command(kind: str, size: int, weights: str | None, out: str, **shape: Any) -> None:
    """Write a random graph. The same options give the same file.

    \b
    KIND is one of:
      torus      a grid that wraps both ways, with weights +1 and -1, like Gset's G67
      random     edges drawn uniformly, like Gset's G1
      delaunay   the triangulation of random points
      geometric  random points, joined where they are near
      powerlaw   a few hubs and many small degrees, like a social network
      road       chains between the junctions of a planar network, like a road map
      regular    a random graph whose vertices all have the same degree
      complete   all pairs: the Sherrington-Kirkpatrick model
      lattice    a square or cubic grid that wraps: the Edwards-Anderson model
      heavy-hex  hexagons with a vertex on each edge, like IBM's quantum processors
    """
    from sketchycgal_cli.formats.graph_writers import check_graph_output, write_graph
    from sketchycgal_cli.graph.generators import GAUSSIAN_DECIMALS, generate_graph

    decimals = GAUSSIAN_DECIMALS if weights == "gaussian" else 0
    check_graph_output(out, decimals)
    try:
        graph = generate_graph(kind, size, weights=weights, **shape)
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    write_graph(out, graph, decimals)
    click.echo(f"Wrote {out}: {graph_size({'n': graph.size, 'edges': graph.edge_count})}", err=True)
