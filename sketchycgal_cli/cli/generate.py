"""`sketchycgal generate`: write a random graph."""

from typing import Any

import click

from sketchycgal_cli.errors import SettingsError

KINDS = ("torus", "random", "delaunay", "geometric", "powerlaw", "road")

_EXAMPLES = """\b
Examples:
  sketchycgal generate torus --n 10000 --out torus.txt
  sketchycgal generate delaunay --n 1e6 --seed 3 --out mesh.graph
  sketchycgal generate random --n 5000 --degree 5 --out sparse.mtx.gz
"""


class _Kind(click.Choice):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(value.lower().replace("-", "").replace("_", ""), param, ctx)


def _whole_number(context: click.Context, parameter: click.Parameter, value: float) -> int:
    if not value.is_integer():
        raise click.BadParameter(f"{value} is not a whole number")
    return int(value)


@click.command("generate", epilog=_EXAMPLES)
@click.argument("kind", type=_Kind(KINDS), metavar="KIND")
@click.option(
    "--n",
    "size",
    type=float,
    callback=_whole_number,
    required=True,
    metavar="N",
    help="Number of vertices, such as 10000 or 1e6.",
)
@click.option(
    "--degree",
    type=float,
    help="Mean degree, for random, powerlaw and geometric.  [default: 10; geometric 0.95 ln N]",
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Random seed."
)
@click.option(
    "--out",
    required=True,
    metavar="FILE",
    help="Where to write: .txt is Gset, .graph METIS, .mtx Matrix Market; add .gz to compress.",
)
def command(kind: str, size: int, degree: float | None, seed: int, out: str) -> None:
    """Write a random graph. The same options give the same file.

    \b
    KIND is one of:
      torus      a grid that wraps both ways, with weights +1 and -1, like Gset's G67
      random     edges drawn uniformly, like Gset's G1
      delaunay   the triangulation of random points
      geometric  random points, joined where they are near
      powerlaw   a few hubs and many small degrees, like a social network
      road       chains between the junctions of a planar network, like a road map
    """
    from sketchycgal_cli.formats.graph_writers import check_graph_output, write_graph
    from sketchycgal_cli.problems.maxcut.generators import generate_graph

    check_graph_output(out)
    try:
        graph = generate_graph(kind, size, seed=seed, degree=degree)
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    write_graph(out, graph)
    click.echo(f"Wrote {out}: {graph.size:,} vertices, {graph.edge_count:,} edges", err=True)
