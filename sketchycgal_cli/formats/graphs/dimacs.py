"""DIMACS files: `p edge n m`, then one line `e i j [weight]` for each edge."""

import re

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import require_room
from sketchycgal_cli.formats.graphs.head import Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.reading import Reading, quoted
from sketchycgal_cli.formats.graphs.triples import Ending, read_triples, require_count

_OTHER_PROBLEMS = ("cnf", "wcnf", "sat", "min", "max", "asn", "geom", "qubo")
_ARC_PROBLEM = "sp"
_VERTEX_LINE = re.compile(rb'^[ \t"]*[nvcNVC][ \t,;"].*', re.MULTILINE)
_EDGE_KEYWORD = re.compile(rb'^[ \t"]*[eaEA][ \t,;"]+', re.MULTILINE)


def problem_line(head: Head) -> HeadLine | None:
    for line in head.lines:
        if line.is_numeric:
            break
        words = line.words
        if len(words) >= 4 and words[0].lower() == "p" and whole_number(words[2]) is not None:
            return line
    return None


def read(head: Head, symmetrize: str | None) -> Reading:
    header = problem_line(head)
    if header is None:
        raise InputError("expected a DIMACS line 'p edge VERTICES EDGES' before the edges")
    problem = header.words[1].lower()
    if problem in _OTHER_PROBLEMS:
        raise InputError(f"a DIMACS {quoted(problem)} problem is not a graph", line=header.number)
    size, edges = header.counts(skip=2)[:2]
    require_room(size, edges, header.number)
    ending = Ending(head.source)
    blocks = head.scan_after(header, rewrite=_without_keywords)
    entries = read_triples(blocks, size, 2 * edges, ending)
    listed = entries.listed
    if listed != 2 * edges:
        require_count(listed, edges, header)
    reading = assemble(entries, range(1, size + 1), symmetrize, undirected=problem != _ARC_PROBLEM)
    # Files that list each edge in both directions count either the lines or the edges.
    if listed != edges and reading.graph.edge_count != edges:
        require_count(listed, edges, header)
    return reading.with_warnings(*ending.warnings())


def _without_keywords(text: bytes) -> bytes:
    text = (b"\n" + text).replace(b"\ne ", b"\n").replace(b"\na ", b"\n")[1:]
    if text.translate(None, b"0123456789+-. \t\n"):
        text = _EDGE_KEYWORD.sub(b"", _VERTEX_LINE.sub(b"#", text))
    return text
