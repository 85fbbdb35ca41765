"""Aligned columns for a terminal."""

import textwrap
from collections.abc import Sequence

from sketchycgal_cli.formats.printable import printable


def format_table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> str:
    """Return the rows as lines. The columns numbered in `right` are aligned to the right."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layouts = [f"{'>' if index in right else '<'}{width}" for index, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, layouts)).rstrip() for row in rows)


def format_section(headline: str, rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> str:
    """Return the headline, with the table indented under it."""
    return f"{printable(headline)}\n{textwrap.indent(format_table(rows, right), '  ')}".rstrip()
