"""GraphML and GEXF files, checked here and then parsed by networkx."""

import io
import warnings
from xml.etree import ElementTree
from xml.parsers import expat

import networkx

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.networks import MAX_NESTING, read_parsed_network
from sketchycgal_cli.formats.graphs.reading import Reading, quoted

# The one version of each that every supported networkx reads. Nodes and edges are alike in all.
_NAMESPACES = {
    "graphml": "http://graphml.graphdrawing.org/xmlns",
    "gexf": "http://www.gexf.net/1.2draft",
}
_PARSERS = {"graphml": networkx.read_graphml, "gexf": networkx.read_gexf}


def read(head: Head, symmetrize: str | None) -> Reading:
    tree = _Tree(head.source.text())
    root = tree.root
    if root.tag not in _PARSERS:
        raise InputError("this XML file is neither GraphML nor GEXF")
    graphs = list(root.iter("graph"))
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} graphs, side by side or nested, not one")
    tree.require_declared_ends()
    undirected = _take_directions(root) <= {"undirected", "false", "mutual"}
    root.set("xmlns", _NAMESPACES[root.tag])
    with reporting_damage("the XML"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = _PARSERS[root.tag](io.BytesIO(ElementTree.tostring(root)))
    return read_parsed_network(network, symmetrize, undirected=undirected)


def _take_directions(root: ElementTree.Element) -> set[str]:
    """Make every edge directed and distinct, so that networkx merges none. Return their kinds."""
    graph = next(root.iter("graph"))
    default = graph.get("edgedefault") or graph.get("defaultedgetype") or "undirected"
    graph.attrib.update(edgedefault="directed", defaultedgetype="directed")
    kinds = set()
    for number, edge in enumerate(root.iter("edge")):
        kinds.add(edge.attrib.pop("directed", "") or edge.attrib.pop("type", default))
        edge.set("id", str(number))
    return kinds


class _Tree:
    """The elements, without namespaces. Entities and deep nesting are refused as they appear."""

    def __init__(self, text: str) -> None:
        self._builder = ElementTree.TreeBuilder()
        self._depth = 0
        self._ends: dict[str, int] = {}
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._builder.data
        parser.EntityDeclHandler = self._refuse_entity
        content = text.lstrip()
        self._skipped_lines = text.count("\n", 0, len(text) - len(content))
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut off ({expat.ErrorString(error.code)})"
            raise InputError(cause, line=self._line) from None
        self.root = self._builder.close()

    @property
    def _line(self) -> int:
        return self._skipped_lines + self._parser.CurrentLineNumber

    def require_declared_ends(self) -> None:
        nodes = {node.get("id") for node in self.root.iter("node")}
        for end, line in self._ends.items():
            if nodes and end not in nodes:
                raise InputError(f"an edge names {quoted(end)}, which is not a node", line=line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"elements are nested more than {MAX_NESTING} deep", line=self._line)
        if tag == "hyperedge":
            raise InputError("a hyperedge is not an edge of a graph", line=self._line)
        for key in {"node": ["id"], "edge": ["source", "target"]}.get(tag, []):
            if key not in attributes:
                raise InputError(f"this {tag} has no {key}", line=self._line)
            self._ends.setdefault(attributes[key], self._line)
        plain = {key: value for key, value in attributes.items() if ":" not in key}
        plain.pop("xmlns", None)
        self._builder.start(tag, plain)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._builder.end(tag.rpartition(":")[2])

    def _refuse_entity(self, *_: object) -> None:
        raise InputError("XML entity declarations are not allowed", line=self._line)
