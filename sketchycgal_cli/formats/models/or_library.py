"""OR-Library's files: the count of instances, then each in Biq Mac's format. They maximize."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.head import Head, HeadLine
from sketchycgal_cli.formats.graphs.reading import counted
from sketchycgal_cli.formats.graphs.triples import require_count
from sketchycgal_cli.formats.models.lists import Counts, from_terms
from sketchycgal_cli.formats.models.reading import ModelFile
from sketchycgal_cli.formats.models.terms import Rows, Terms


def find_count_line(head: Head) -> HeadLine | None:
    """Return the line that counts the instances, if the file starts as OR-Library's do."""
    lines = list(dropwhile(lambda line: not line.is_numeric, head.lines))[:3]
    return lines[0] if [len(line.words) for line in lines] == [1, 2, 3] else None


def count_instances(head: Head, count_line: HeadLine) -> int:
    """Read them all, so that a damaged count makes no runs."""
    return sum(1 for _ in _instances(Rows(head, count_line, skip=True), count_line))


def read(
    head: Head, count_line: HeadLine, instance: int, format: str | None, spins: bool
) -> ModelFile:
    """Read the `instance`, counted from 1. A `format` brings its own meaning and sense."""
    rows, (count,) = Rows(head, count_line, skip=True), count_line.counts()
    wanted = [each for at, each in enumerate(_instances(rows, count_line), 1) if at == instance]
    file = from_terms(*wanted[0], format or "biqmac", spins)
    note = f"took this for an OR-Library file of {counted(count, 'instance')}"
    note += ", which is maximized" if format is None else "; that library maximizes"
    warnings = [
        note,
        *head.skipped_titles(count_line),
        *rows.ending.warnings() * (instance == count),
    ]
    if format is None:
        file = replace(file, format="orlib", maximize=True)
    return file.with_warnings(*warnings)


def _instances(rows: Rows, count_line: HeadLine) -> Iterator[tuple[Terms, Counts]]:
    (promised,), found = count_line.counts(), 0
    while rows.unread():
        (size, count), line = rows.counts(
            2, "an OR-Library instance's counts of variables and terms"
        )
        if found == promised:
            raise InputError("there are more instances than the first line promises", line=line)
        terms = rows.terms(count)
        require_count(len(terms), count, line, "term")
        found += 1
        yield terms, Counts(line, size, count)
    require_count(found, promised, count_line, "instance")
