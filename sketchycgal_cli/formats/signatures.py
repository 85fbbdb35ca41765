"""What a file is, by its first bytes or lines. All readers tell formats by this one table."""

import contextlib
import enum
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.names import extension, hinted_format
from sketchycgal_cli.formats.source import Source

_START_BYTES = 4096
_SAMPLE_LINES = 50
_BARE_NUMBERS = b"0123456789+-.eE,; \t\r\n"
_COMMENT_STARTS = (b"#", b"%", b"//", b"c ", b"c\t", b"c,", b"c;", b'c"')


class Sureness(enum.IntEnum):
    POSSIBLE = 1  # It is mentioned once a reader has failed.
    LIKELY = 2  # It is refused, unless the user has named a format.
    CERTAIN = 3


class _Sample:
    """The start of a file: as bytes, as text up to its 50th line of data, and as rows of words."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.start = source.stream().read(_START_BYTES)
        # Compiling every pattern would take longer than reading a small file of bare numbers.
        self.has_marks = bool(self.start.translate(None, _BARE_NUMBERS))

    @cached_property
    def text(self) -> bytes:
        """The lines that are not blank, stripped and kept short."""
        lines, data_lines = [], 0
        for line in io.BytesIO(self.source.beginning):
            if line := line.strip()[:_START_BYTES]:
                lines.append(line + b"\n")
                data_lines += not line.lstrip(b'"').startswith(_COMMENT_STARTS) and line != b"c"
            if data_lines == _SAMPLE_LINES:
                break
        return b"".join(lines)

    @cached_property
    def rows(self) -> list[list[bytes]]:
        lines = (line for line in self.text.splitlines() if not line.startswith(_COMMENT_STARTS))
        return list(filter(None, map(re.compile(rb"[^\s,;]+").findall, lines)))


_Test = Callable[[_Sample], object]


@dataclass(frozen=True, eq=False, repr=False)
class Signature:
    """A kind of file, with the `commands` that read it, or else the `advice` to convert it."""

    what: str
    test: _Test
    advice: str = ""
    commands: tuple[str, ...] = ()
    graph_format: str | None = None
    model_format: str | None = None
    sureness: Sureness = Sureness.CERTAIN

    def __str__(self) -> str:
        verb = "is" if self.sureness is Sureness.CERTAIN else "looks like"
        takers = " or ".join(f"'sketchycgal {command}'" for command in self.commands)
        return f"this {verb} {self.what}; {self.advice or f'{takers} takes it'}"


def _starts(pattern: bytes) -> _Test:
    return lambda sample: sample.has_marks and re.match(pattern, sample.start, re.DOTALL)


def _opens(pattern: bytes) -> _Test:
    return lambda sample: sample.has_marks and re.match(pattern, sample.text)


def _has_line(pattern: bytes) -> _Test:
    return lambda sample: sample.has_marks and re.search(rb'(?m)^"*' + pattern, sample.text)


def _xml(root: bytes) -> _Test:
    tag = rb"(?s)\s*(?:<[?!].*?)?<(?:\w+:)?" + root + rb"[\s>]"
    return lambda sample: sample.has_marks and re.match(tag, sample.source.beginning)


def _named(*extensions: str) -> _Test:
    return lambda sample: extension(sample.source.content_name) in extensions


def _is_graph6(sample: _Sample) -> bool:
    """With no header, graph6 shows by its length: a bit for each pair, six to a character."""
    line = sample.has_marks and re.match(rb"(>>\w+6<<)?([:&]?)([?-~])([?-~]*)\n", sample.text)
    if not line:
        return False
    size = line[3][0] - ord("?")
    return bool(line[1] or line[2]) or size == 63 or len(line[4]) == (size * (size - 1) + 10) // 12


def _is_lgl(sample: _Sample) -> bool:
    """Each vertex is a line `# name`, over a line `neighbour [weight]` for each of its edges."""
    if not _opens(rb"(?:# ?[^\s#]+\n(?:[^\s#,;]+(?:[ \t]+[-+.\d]\S*)?\n)*)+\Z")(sample):
        return False
    lists = [re.findall(rb"(?m)^ ?(\S+)", part) for part in sample.text.split(b"#")]
    pairs = [(names[0], name) for names in lists for name in names[1:]]
    # Over vertices that are numbers, a word is just a comment, and so is a count of them.
    alike = any(
        owner.isdigit() and int(owner) < int(name) if name.isdigit() else not owner.isdigit()
        for owner, name in pairs
    )
    return alike and all(len(set(names)) == len(names) for names in lists)


def _is_adjacency_list(sample: _Sample) -> bool:
    """Each vertex opens one line, and the lines are not those of a table of edges."""
    rows = sample.rows
    widths = set(map(len, rows))
    ragged = len(widths) > 2 or widths - {1, 2, 3} or (len(widths) > 1 and 1 in widths)
    numbers = {word.isdigit() for row in rows for word in row}
    return bool(ragged) and len(numbers) == 1 and len({row[0] for row in rows}) == len(rows) > 2


def _is_qaplib(sample: _Sample) -> bool:
    """The size n is followed by two n x n matrices, and perhaps by a cost."""
    words = sample.source.beginning.split()
    if not (words and re.fullmatch(rb"[1-9]\d{0,3}", words[0])):
        return False
    return len(words) - 2 * int(words[0]) ** 2 in (1, 2) and len(sample.rows[0]) < 3


def _is_sdpa(sample: _Sample) -> bool:
    """Two counts stand on lines of their own, over lines of five numbers."""
    counts = rb'(?:["*].*\n)*(?:\d+[ \t]*(?:[=A-Za-z].*)?\n){2}'
    return bool(re.match(counts, sample.text)) and len(sample.rows[-1]) == 5


def _is_graph(sample: _Sample) -> bool:
    is_table = len(sample.rows) > 4 and {len(row) for row in sample.rows} <= {2, 3}
    return is_table or hinted_format(sample.source.content_name) in ("gset", "metis", "edgelist")


def _is_or_library(sample: _Sample) -> bool:
    """The count of instances is followed by the first one's counts, and by its terms."""
    return [len(row) for row in sample.rows[:3]] == [1, 2, 3] and sample.rows[0][0].isdigit()


def _is_lp_solve(sample: _Sample) -> bool:
    """Its objective is spelled as that of OPB, but its variables are continuous."""
    return bool(_named(".lp")(sample) and _has_line(rb"(?i:m(?:in|ax)\w*) ?:")(sample))


def _is_triangle(sample: _Sample) -> bool:
    steps = {len(above) - len(below) for above, below in pairwise(sample.rows)}
    return len(sample.rows) > 3 and steps in ({1}, {-1})


def _graph(what: str, format: str, test: _Test) -> Signature:
    return Signature(what, test, commands=("maxcut",), graph_format=format)


def _model(what: str, format: str, test: _Test) -> Signature:
    return Signature(what, test, commands=("qubo",), model_format=format)


def _matrix(what: str, format: str, test: _Test, advice: str = "") -> Signature:
    return Signature(what, test, advice, ("maxcut", "qubo"), format, format)


def _through(library: str, reader: str) -> str:
    return f"load it with {library}'s {reader}, and save it as GraphML"


_TO_SDPA = "convert it to SDPA's sparse format (.dat-s) for 'sketchycgal sdp'"
_TO_QUBO = "if it is a QUBO, save it as QPLIB, OPB or dimod's JSON for 'sketchycgal qubo'"
_LP_SENSE = rb"(?i)(?:\\.*\n)*m(?:in|ax)(?:imi[sz]e|imum)?"
_LP_SECTION = rb"(?:subject to|such that|s\.?t\.?|bounds|bin(?:ary|aries)?|end)\n"
_SEPARATOR = rb'[ \t,;"]+'
_DIMACS_PROBLEM = rb"(?i:p%b(?:edge%b\d|[a-z][\w-]*%b\d[\d.e+]*%b[-\d]))" % ((_SEPARATOR,) * 4)

# A reader that has parsed a file can tell these where their first lines do not.
ADJACENCY_LIST = Signature(
    "an adjacency list",
    # The comment that networkx writes, the pairs of its multi-line form, or `vertex: others`.
    _opens(rb"#.*\n# GMT |\S+ \d+\n\S+ \{|(?:[\w.-]+ ?:(?:[ \t].*)?\n){2,}\Z"),
    _through("networkx", "read_adjlist or read_multiline_adjlist"),
    sureness=Sureness.LIKELY,
)
SEDUMI = Signature("a SeDuMi problem", lambda sample: False, commands=("sdp",))
_MATLAB = _starts(rb".{124}(?:\0[\1\2]IM|[\1\2]\0MI)")
DENSE_SDPA = Signature(
    "in SDPA's dense format",
    _opens(rb'(?:["*].*\n)*\d.*\n\d.*\n(?:.*\n)*?\{\s*\{'),
    f"{_TO_SDPA}, with a line 'matrix block row column value' for each entry of an upper triangle",
)

# The first match counts, so the surest lead. Binary formats open, as they may not decode as text.
_SIGNATURES = (
    _matrix(
        "a MATLAB file",
        "mat",
        _MATLAB,
        "a graph goes to 'sketchycgal maxcut', a QUBO to 'sketchycgal qubo', and a SeDuMi problem "
        "to 'sketchycgal sdp'",
    ),
    _matrix(
        "a zip or .npz archive",
        "npz",
        _starts(rb"PK\x03\x04"),
        "unpack it, unless it is a graph or a QUBO",
    ),
    _matrix("a NumPy array", "npy", _starts(rb"\x93NUMPY")),
    Signature(
        "in dimod's binary format",
        _starts(rb"DIMOD[BCD]?QM"),
        "save a binary quadratic model's to_serializable() as JSON for 'sketchycgal qubo'",
    ),
    Signature("Zstandard data", _starts(rb"\x28\xb5\x2f\xfd"), "pipe it in with 'zstd -dc'"),
    Signature("a Python pickle", _starts(rb"\x80[\x02-\x05]"), "a pickle is never loaded"),
    Signature(
        "a binary DIMACS graph",
        _opens(rb"\d+\n(?:c.*\n)*p +\w+ +\d+ +\d"),
        "convert it to text with DIMACS's bin2asc",
    ),
    Signature(
        "a binary file in no known format",
        _opens(rb"(?![-+\d#%])[^\x00-\x08]{0,4096}[\x00-\x08]"),
        "check that it is the right file",
    ),
    Signature(
        "an HTML page",
        _opens(rb"(?is)(?:<[?!][^>]*>\s*){0,5}<(?:!doctype html|html|head|body|title|h1)\b"),
        "the download probably failed",
    ),
    Signature("a Git LFS pointer", _opens(rb"version https://git-lfs"), "run 'git lfs pull'"),
    Signature(
        "a git-annex pointer", _opens(rb"[./]*(?:git/)?annex/objects/"), "run 'git annex get'"
    ),
    _graph("a GraphML graph", "graphml", _xml(b"graphml")),
    _graph("a GEXF graph", "gexf", _xml(b"gexf")),
    Signature("XML, but neither GraphML nor GEXF", _opens(rb"<[?!]"), "save a graph as GraphML"),
    _matrix(
        "a Matrix Market file",
        "mtx",
        _has_line(rb'(?i:(?:%[% \t"]*)?matrix ?market' + _SEPARATOR + rb"(?:matrix|vector)\b)"),
    ),
    _model(
        "a dimod model",
        "dimod",
        _opens(rb'(?s)\{.*"(?:bqm_schema|bias_type|linear_biases|variable_labels)"'),
    ),
    _model(
        "a QPLIB file",
        "qplib",
        _has_line(rb'(?i:[LDCQ][CBMIG][NBLDCQ]\b.*\n(?:[!#%,;].*\n)*"*m(?:in|ax)imi[sz]e\b)'),
    ),
    Signature("in lp_solve's LP format", _is_lp_solve, _TO_QUBO),
    _model(
        "an OPB file",
        "opb",
        _has_line(rb"(?:\* *#variable=|(?i:m(?:in|ax)) ?:\s*[-+]? ?\d[\d.]*[\s*]+~?[A-Za-z_])"),
    ),
    Signature(
        "in CPLEX's LP format",
        _opens(_LP_SENSE + rb"\s(?: *\w+ ?:|(?:.*\n)*?" + _LP_SECTION + rb")"),
        _TO_QUBO,
    ),
    Signature("in the MPS format", _has_line(rb"ROWS\n[NLGE][ \t]"), _TO_QUBO),
    Signature(
        "a QUBO or Ising model",
        _has_line(
            rb"(?i:p"
            + _SEPARATOR
            + rb"qubo"
            + _SEPARATOR
            + rb"\w|#.*vartype *[=:]|[#c] *ObjectiveOffset)"
        ),
        commands=("qubo",),
    ),
    _graph("a DIMACS graph", "dimacs", _has_line(_DIMACS_PROBLEM)),
    _graph("a GML graph", "gml", _has_line(rb"graph\s*\[(?!\s*\w+\s*=)")),
    Signature(
        "a TSPLIB file",
        _has_line(rb"(?i:EDGE_WEIGHT_TYPE|(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)\b"),
        commands=("qap",),
    ),
    Signature(
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        _has_line(rb"\d[ \d]*\n(?i:[rcpiq][suhzr][ae])(?: +\d+){3,4}\n\("),
        "take it in Matrix Market format, in which SuiteSparse has every matrix",
    ),
    Signature(
        "in graph6 or sparse6 format",
        _is_graph6,
        _through("networkx", "read_graph6 or read_sparse6"),
    ),
    Signature("in the Conic Benchmark Format (CBF)", _has_line(rb"VER\n\d+\n"), _TO_SDPA),
    DENSE_SDPA,
    Signature(
        "a Pajek graph", _has_line(rb"(?i:\*vertices)\s+\d"), _through("igraph", "Read_Pajek")
    ),
    Signature(
        "a Graphviz DOT graph",
        _has_line(rb"""(?:strict +)?(?:di)?graph\b *(?:"[^"\n]*"|\w+)?\s*\{(?!['}])"""),
        _through("networkx", "nx_pydot.read_dot"),
    ),
    Signature("a LEDA graph", _has_line(rb"LEDA\.GRAPH"), _through("networkx", "read_leda")),
    Signature(
        "JSON or the like",
        _opens(rb"[\[{]"),
        "save a graph as an edge list or as GraphML, and a QUBO with dimod's to_serializable()",
    ),
    _model("a QPLIB file", "qplib", _named(".qplib")),
    _model("an OPB file", "opb", _named(".opb")),
    Signature(
        "an hMETIS hypergraph",
        _named(".hgr"),
        "'sketchycgal bisection' takes it if each net has two pins",
        commands=("maxcut",),
        graph_format="hmetis",
    ),
    Signature("in CPLEX's LP format", _named(".lp"), _TO_QUBO, sureness=Sureness.LIKELY),
    Signature(
        "a QUBO, by its extension",
        _named(".qubo", ".sparse", ".qs"),
        commands=("qubo",),
        sureness=Sureness.LIKELY,
    ),
    Signature("an LGL graph", _is_lgl, _through("igraph", "Read_Lgl"), sureness=Sureness.LIKELY),
    ADJACENCY_LIST,
    replace(ADJACENCY_LIST, test=_named(".adjlist")),
    Signature("a QAPLIB instance", _is_qaplib, commands=("qap",), sureness=Sureness.POSSIBLE),
    Signature("an SDPA file", _is_sdpa, commands=("sdp",), sureness=Sureness.POSSIBLE),
    Signature(
        "one triangle of a matrix",
        _is_triangle,
        "write the whole square, with zeros for the rest",
        sureness=Sureness.POSSIBLE,
    ),
    Signature("an OR-Library file", _is_or_library, commands=("qubo",), sureness=Sureness.POSSIBLE),
    Signature(
        "a graph or a QUBO", _is_graph, commands=("maxcut", "qubo"), sureness=Sureness.POSSIBLE
    ),
    replace(ADJACENCY_LIST, test=_is_adjacency_list, sureness=Sureness.POSSIBLE),
)


def is_matlab(source: Source) -> bool:
    return bool(_MATLAB(_Sample(source)))


def identify(source: Source, least: Sureness = Sureness.LIKELY) -> Signature | None:
    """Return what the file is, if that is at `least` so sure."""
    sample = _Sample(source)
    return next(
        (kind for kind in _SIGNATURES if kind.sureness >= least and kind.test(sample)), None
    )


@contextlib.contextmanager
def naming_foreign(source: Source, command: str) -> Iterator[None]:
    """If the reader of `command` fails on a file of another kind, say what the file is."""
    try:
        yield
    except InputError as error:
        kind = identify(source, Sureness.POSSIBLE)
        if kind is None or command in kind.commands:
            raise
        if kind.sureness is Sureness.CERTAIN:
            raise InputError(str(kind)) from None
        raise InputError(f"{error.cause} (but {kind})", error.source, error.line) from None
