"""`sketchycgal fetch`: download public benchmark graphs."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from sketchycgal_cli.cli.parameters import KindType
from sketchycgal_cli.errors import OutputError, SketchyCGALError
from sketchycgal_cli.kinds import FILE, Kind, choice, positive, whole
from sketchycgal_cli.report.table import format_table
from sketchycgal_cli.suite.catalogue import COLLECTIONS, Entry, select

CACHE = "~/.cache/sketchycgal"

_URL = Kind(
    "URL",
    "an http://, https:// or file:// address",
    lambda text: text if re.fullmatch(r"https?://[^/\s]\S*|file:///.*", text) else None,
)
_EXAMPLES = """\b
Examples:
  sketchycgal fetch --list
  sketchycgal fetch gset
  sketchycgal fetch dimacs10 delaunay_n20 'rgg_n_2_1*' --dir graphs
  sketchycgal maxcut "$(sketchycgal fetch gset G67)"
"""


@click.command("fetch", epilog=_EXAMPLES)
@click.argument(
    "collection",
    type=KindType(choice(list(COLLECTIONS))),
    required=False,
    metavar="COLLECTION",
)
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--list", "only_list", is_flag=True, help="Show the graphs, and download nothing.")
@click.option(
    "--dir",
    "folder",
    type=KindType(FILE),
    metavar="DIR",
    help=f"Where to put the files.  [default: {CACHE}/COLLECTION]",
)
@click.option(
    "--mirror", type=KindType(_URL), metavar="URL", help="Use this site, not the collection's own."
)
@click.option(
    "--timeout",
    type=KindType(positive()),
    default="30",
    show_default=True,
    metavar="SECONDS",
    help="How long the server may stay silent.",
)
@click.option(
    "--retries",
    type=KindType(whole(0)),
    default=3,
    show_default=True,
    help="Further tries after a failure that may pass.",
)
@click.option("--quiet", is_flag=True, help="Show no progress, warnings or credit.")
def command(
    collection: str | None,
    names: tuple[str, ...],
    only_list: bool,
    folder: str | None,
    mirror: str | None,
    timeout: float,
    retries: int,
    quiet: bool,
) -> None:
    """Download graphs of the COLLECTION gset or dimacs10, and print their paths.

    A NAME may be a glob. With no NAME, all of gset is fetched. A file that is already there is
    checked and kept.
    """
    if only_list:
        listed = [collection] if collection else list(COLLECTIONS)
        click.echo("\n\n".join(_listing(select(each, names)) for each in listed))
        return
    if collection is None:
        raise click.UsageError(f"name a collection ({', '.join(COLLECTIONS)}), or use --list")
    if collection == "dimacs10" and not names:
        raise click.UsageError("dimacs10 takes many gigabytes: name the graphs, or '*' for all")
    from sketchycgal_cli.suite.download import fetch
    from sketchycgal_cli.suite.transfer import Transfer

    def tell(message: str) -> None:
        if not quiet:
            click.echo(message, err=True)

    transfer = Transfer(mirror=mirror, timeout=timeout, retries=retries, quiet=quiet, warn=tell)
    target = Path(folder or f"{CACHE}/{collection}").expanduser()
    chosen, failures = select(collection, names), 0
    for entry in chosen:
        try:
            _print_path(fetch(entry, target, transfer))
        except OutputError:
            raise
        except SketchyCGALError as error:
            click.echo(f"Error: {error}", err=True)
            failures += 1
    if failures < len(chosen):
        tell(COLLECTIONS[collection].credit)
    click.get_current_context().exit(int(failures > 0))


def _print_path(path: Path) -> None:
    """A script that takes the path needs its very bytes, which only a terminal must be spared."""
    click.echo(path if sys.stdout.isatty() else os.fsencode(path))


def _listing(chosen: Sequence[Entry]) -> str:
    rows = [
        (each.collection, each.name, f"{each.vertices:,}", "yes" if each.checksum else "no")
        for each in chosen
    ]
    table = format_table([("collection", "name", "vertices", "checksum"), *rows], right=(2,))
    return f"{table}\n{chosen[0].source.credit}"
