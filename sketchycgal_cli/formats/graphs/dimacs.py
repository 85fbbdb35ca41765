"""DIMACS files: `p edge n m`, then one line `e i j [weight]` for each edge."""

import re

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.assembly import assemble
from sketchycgal_cli.formats.graphs.entries import require_room
from sketchycgal_cli.formats.graphs.head import Head, HeadLine, whole_number
from sketchycgal_cli.formats.graphs.reading import GraphFile, counted, quoted
from sketchycgal_cli.formats.graphs.triples import Ending, read_triples, require_count

_OTHER_PROBLEMS = ("cnf", "wcnf", "sat", "min", "max", "asn", "geom")
_ARC_PROBLEM = "sp"
_VERTEX_LINE = re.compile(rb'^[ \t"]*[nvNV][ \t,;"].*', re.MULTILINE)
_COMMENT_LINE = re.compile(rb'^[ \t"]*[cC][ \t,;"].*', re.MULTILINE)
_EDGE_KEYWORD = re.compile(rb'^[ \t"]*[eaEA][ \t,;"]+', re.MULTILINE)


def _problem_line(head: Head) -> HeadLine | None:
    for line in head.lines:
        if line.is_numeric:
            break
        words = line.words
        if len(words) >= 4 and words[0].lower() == "p" and whole_number(words[2]) is not None:
            return line
    return None


def read(head: Head, symmetrize: str | None) -> GraphFile:
    header = _problem_line(head)
    if header is None:
        raise InputError("expected a DIMACS line 'p edge VERTICES EDGES' before the edges")
    problem = header.words[1].lower()
    if problem in _OTHER_PROBLEMS:
        raise InputError(f"a DIMACS {quoted(problem)} problem is not a graph", line=header.number)
    size, edges = header.counts(skip=2)[:2]
    require_room(size, edges, header.number)
    ending, keywords = Ending(head.source), _Keywords()
    labels = range(1, size + 1)
    entries = read_triples(head, header, labels, 2 * edges, ending, rewrite=keywords.strip)
    lines, loops, undirected = entries.listed, entries.dropped.loops, problem != _ARC_PROBLEM
    if edges not in (lines, lines / 2, 2 * lines):
        require_count(lines, edges, header)
    reading = assemble(entries, labels, symmetrize, undirected=undirected)
    graph, warnings = reading.graph, head.skipped_titles(header) + ending.warnings()
    # Half a file has this count too, but is apt to repeat a pair or to lack the last vertex.
    counted_twice = undirected and graph.edge_count + loops == lines == edges / 2 > 0
    if counted_twice and graph.offsets[-1] > graph.offsets[-2]:
        warnings.append(
            f"the header promises {edges} edges and the file has {lines}: took it to count each "
            "edge twice, as some do; check that the file is not cut off"
        )
    # Files that list each edge in both directions count either the lines or the edges.
    elif not (lines == edges or lines == 2 * edges == 2 * graph.edge_count):
        require_count(lines, edges, header)
    if keywords.vertex_lines:
        warnings.append(f"ignored {counted(keywords.vertex_lines, 'line')} of vertex data")
    return reading.with_warnings(*warnings)


class _Keywords:
    """Leaves only the numbers of the edges, and counts the lines about vertices."""

    vertex_lines = 0

    def strip(self, text: bytes) -> bytes:
        text = (b"\n" + text).replace(b"\ne ", b"\n").replace(b"\na ", b"\n")[1:]
        if text.translate(None, b"0123456789+-. \t\n"):
            text, count = _VERTEX_LINE.subn(b"#", _COMMENT_LINE.sub(b"#", text))
            self.vertex_lines += count
            text = _EDGE_KEYWORD.sub(b"", text)
        return text
