"""A table as Markdown, LaTeX or CSV, in which every name stays plain text."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.report.cells import join_row, text_cell


class Column(NamedTuple):
    """`key` heads a CSV file, and `title` the other formats, which leave out one with no title."""

    key: str
    title: str | None
    is_text: bool = False


Row = dict[str, str]

# An underscore between letters or digits means nothing to Markdown.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # After a row's end these two would be read as its options.
    **{character: f"{{{character}}}" for character in "[*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def as_markdown(columns: Sequence[Column], rows: Sequence[Row], notes: Sequence[str] = ()) -> str:
    columns = _filled(columns, rows)
    lines = _aligned(columns, rows, markdown_text, str)
    rules = (
        "-" * (len(cell) - 1) + ("-" if column.is_text else ":")
        for column, cell in zip(columns, lines[0], strict=True)
    )
    lines.insert(1, list(rules))
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    return "\n\n".join(filter(None, [table, "\n".join(notes)])) + "\n"


def as_latex(columns: Sequence[Column], rows: Sequence[Row], notes: Sequence[str] = ()) -> str:
    """The `notes` become comments, from which to write a caption."""
    columns = _filled(columns, rows)
    head, *body = (
        " & ".join(cells) + r" \\" for cells in _aligned(columns, rows, _latex_text, _latex_number)
    )
    sides = "".join("l" if column.is_text else "r" for column in columns)
    comments = (f"% {note}" for note in (r"This needs \usepackage{booktabs}.", *notes))
    table = (r"\toprule", head, r"\midrule", *body, r"\bottomrule")
    return "\n".join((*comments, rf"\begin{{tabular}}{{{sides}}}", *table, "\\end{tabular}\n"))


def as_csv(columns: Sequence[Column], rows: Sequence[Row], notes: Sequence[str] = ()) -> str:
    """Every column is kept, so that a program finds it, and the `notes` are left out."""

    def cell(column: Column, text: str) -> str:
        return text_cell(printable(text)) if column.is_text else text

    lines = ([cell(column, row.get(column.key, "")) for column in columns] for row in rows)
    return "".join(map(join_row, ([column.key for column in columns], *lines)))


FORMATS = {"markdown": as_markdown, "latex": as_latex, "csv": as_csv}


def _filled(columns: Sequence[Column], rows: Sequence[Row]) -> list[Column]:
    return [each for each in columns if each.title and any(row.get(each.key) for row in rows)]


def _aligned(
    columns: Sequence[Column],
    rows: Sequence[Row],
    text: Callable[[str], str],
    number: Callable[[str], str],
) -> list[list[str]]:
    """Return the header and the rows, padded so that the source reads well as it is."""
    padded = []
    for key, title, is_text in columns:
        spell, pad = (text, str.ljust) if is_text else (number, str.rjust)
        cells = [text(str(title)), *(spell(row.get(key, "")) for row in rows)]
        width = max(3, *map(len, cells))
        padded.append([pad(cell, width) for cell in cells])
    return [list(line) for line in zip(*padded, strict=True)]


def _latex_text(text: str) -> str:
    spelt = "".join(_LATEX.get(character, character) for character in printable(text))
    # These pairs would become a dash or another quotation mark.
    return re.sub(r"([-',])(?=\1)", r"\1{}", spelt)


def _latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"${text}$" if text.startswith("-") else text
