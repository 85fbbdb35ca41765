"""Files that list terms `i j coefficient`, where `i i` is a linear one.

biqmac  `n m`, then one triangle of Q in x'Qx, so a pair counts twice. Ids are 1 to n.
qbsolv  `p qubo 0 n nodes couplers`, then the terms. Ids are 0 to n - 1.
coo     Terms alone, under `# vartype=BINARY` or `SPIN` if dimod was asked for that line.
ising   Terms of spins. Here and in `coo`, a line of counts may come first.
"""

import re
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.head import NUMBER, Head, HeadLine
from sketchycgal_cli.formats.graphs.reading import Labels, counted, quoted
from sketchycgal_cli.formats.graphs.triples import require_count
from sketchycgal_cli.formats.models.columns import HeaderRow
from sketchycgal_cli.formats.models.reading import ModelFile
from sketchycgal_cli.formats.models.terms import Rows, Terms
from sketchycgal_cli.solver.sorting import distinct

_PROGRAM_LINE = "a qbsolv line 'p qubo 0 MAXNODES NODES COUPLERS'"
# qbsolv's comments need no space after the c, and may have a capital.
_COMMENT = re.compile(rb"^[cC].*", re.MULTILINE)


@dataclass(frozen=True)
class Counts:
    """The `size` of a model and the count of its `terms`, as far as `line` gives them."""

    line: int
    size: int | None
    terms: int | None


def has_program_line(head: Head) -> bool:
    return any(map(_is_program, head.lines))


def read(head: Head, header_row: HeaderRow | None, format: str | None, spins: bool) -> ModelFile:
    start = _start(head, header_row)
    if _is_program(start) != (format == "qbsolv"):
        cause = f"this is qbsolv's format, not {format}" if _is_program(start) else None
        raise InputError(cause or f"expected {_PROGRAM_LINE}", line=start.number)
    if start.is_numeric and len(start.words) > 3:
        raise InputError(
            "expected two variables and a coefficient, but found more numbers; a matrix must be "
            "square and whole, and a wider list needs a header row that names i, j and coefficient",
            line=start.number,
        )
    is_header = _is_header(start) and not (header_row and _has_empty_cell(start))
    rewrite = _without_comments if format == "qbsolv" else None
    rows = Rows(head, start, skip=is_header, rewrite=rewrite)
    terms = rows.terms(order=header_row.order if header_row else (0, 1, 2))
    warnings = header_row.warnings(head) if header_row else head.skipped_titles(start)
    warnings += rows.ending.warnings()
    if format == "qbsolv":
        labels = _qbsolv(terms, start)
        return ModelFile(terms.to_model(labels), labels, format, tuple(warnings))
    counts = None
    if is_header:
        counts = _counts(start, terms, warnings)
    elif not header_row and (counts := _size_line(start, terms, warnings)):
        terms = terms[1:]
    if format is None:
        raise InputError(which_format(has_header=counts is not None))
    return from_terms(terms, counts, format, spins).with_warnings(*warnings)


def from_terms(terms: Terms, counts: Counts | None, format: str, spins: bool) -> ModelFile:
    """With no count of variables, they are the ids that appear."""
    labels: Labels
    if counts and counts.terms is not None:
        require_count(len(terms), counts.terms, counts.line, "term")
    if counts and counts.size is not None:
        first = int(format == "biqmac" or terms.ids.all())
        labels = terms.numbered(counts.size, counts.line, first=first)
    elif format == "biqmac":
        cause = "expected a Biq Mac header: the counts of variables and terms"
        raise InputError(cause, line=counts.line if counts else int(terms.lines[0]))
    else:
        labels = distinct(terms.ids)
    warnings = []
    if format == "biqmac":
        terms.refuse_repeats(
            "Biq Mac's format holds each pair once; for a whole matrix, in which each line counts "
            "once, give --format coo"
        )
    elif repeats := terms.repeats():
        count, cause, line = repeats
        warnings.append(
            f"added up {counted(count, 'repeated term')} (on line {line}, {cause}); "
            "a symmetric matrix that is listed whole counts each pair twice"
        )
    model = terms.to_model(labels, spins=spins, pair_factor=2 if format == "biqmac" else 1)
    return ModelFile(model, labels, format, tuple(warnings))


def which_format(*, has_header: bool) -> str:
    twice = "--format biqmac for 0/1 variables where a pair counts twice (Biq Mac, MQLib), "
    return (
        f"the file does not say what its terms mean: give {twice if has_header else ''}"
        "--format coo for 0/1 variables where each line counts once, or --format ising for spins"
    )


def _start(head: Head, header_row: HeaderRow | None) -> HeadLine:
    """Return the header or, if there is none, the first term. Any line above it is a title."""
    if header_row:
        return header_row.below
    for line in head.lines:
        if _is_header(line):
            return line
        if line.is_numeric:
            break
    # With no count to miss it, a damaged first term must not pass for a title.
    for line in head.lines:
        ends = line.words[:1] + line.words[-1:]
        if ends[:1] != ["c"] and any(map(NUMBER.fullmatch, ends)):
            return line
    raise InputError("expected lines of two variables and a coefficient, but found none")


def _is_header(line: HeadLine) -> bool:
    return _is_program(line) or (line.is_numeric and len(line.words) <= 2)


def _is_program(line: HeadLine) -> bool:
    return [word.lower() for word in line.words[:2]] == ["p", "qubo"]


def _has_empty_cell(line: HeadLine) -> bool:
    return any(line.content.count(mark) >= len(line.words) for mark in (b",", b";", b"\t"))


def _without_comments(text: bytes) -> bytes:
    return _COMMENT.sub(b"#", text) if b"c" in text or b"C" in text else text


def _counts(header: HeadLine, terms: Terms, warnings: list[str]) -> Counts:
    """A number that stands alone counts the variables, unless it fits only the terms."""
    first, *second = header.counts()
    line = header.number
    if second and _has_empty_cell(header) and not (first and second[0] == len(terms)):
        cause = "either lacks a coefficient, or is a header that miscounts the terms below it"
        raise InputError(f"{quoted(header.text)} {cause}", line=line)
    if second:
        return Counts(line, first, second[0])
    if not len(terms):
        raise InputError("expected lines of two variables and a coefficient, but found none")
    if first == len(terms) != len(distinct(terms.ids)):
        warnings.append(f"took line {line} as the count of terms")
        return Counts(line, None, first)
    warnings.append(
        f"took line {line} as the count of variables; with no count of terms, a cut-off file "
        "would not show"
    )
    return Counts(line, first, None)


def _size_line(start: HeadLine, terms: Terms, warnings: list[str]) -> Counts | None:
    """Tell a first row `n n m`, as Matrix Market has it, by the counts that the others meet."""
    (height, width), entries, others = terms.ids[0], terms.coefficients[0], terms.ids[1:]
    line = f"line {start.number}, {quoted(start.text)},"
    if start.words == ["0", "1", "2"] and " " not in start.text:
        warnings.append(f"read {line} as a term; if pandas wrote it to name the columns, delete it")
    highest = others.max(axis=0, initial=0) + (not others.all())
    if width == len(others) > 2 and highest.max() <= height != width:
        warnings.append(f"took {line} as a term, though it starts as a header of counts does")
    if not (len(others) and (highest <= terms.ids[0]).all()):
        return None
    if height == width and entries == len(others):
        warnings.append(
            f"took {line} as a matrix's size line; if it is a term, put the header row 'i j c' "
            "above it"
        )
        return Counts(start.number, int(height), len(others))
    if entries == len(others) or (height == width and entries % 1 == 0 and entries > 1):
        warnings.append(
            f"took {line} as a term; if it is a size line, the matrix is not square or has "
            "another count of entries"
        )
    return None


def _qbsolv(terms: Terms, header: HeadLine) -> range:
    if len(header.words) != 6:
        raise InputError(f"expected {_PROGRAM_LINE}", line=header.number)
    size, nodes, couplers = header.counts(skip=3)
    linear = int(np.count_nonzero(terms.ids[:, 0] == terms.ids[:, 1]))
    require_count(linear, nodes, header, "node")
    require_count(len(terms) - linear, couplers, header, "coupler")
    labels = terms.numbered(size, header.number, first=0)
    terms.refuse_repeats("qbsolv's format holds each node and coupler once")
    return labels
