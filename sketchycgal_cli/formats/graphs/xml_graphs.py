"""GraphML and GEXF files.

Only ids and weights are interpreted, so no type or value of another attribute can fail a file.
"""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.networks import MAX_NESTING, node_warnings, read_network
from sketchycgal_cli.formats.graphs.reading import GraphFile, quoted

_STRUCTURE = ("source", "target", "directed", "type")
_UNDIRECTED = {"undirected", "false", "mutual"}
_BOOLEANS = {"true": "1", "false": "0"}


def read(head: Head, symmetrize: str | None) -> GraphFile:
    tree = _Tree(head.source.text())
    if tree.root.tag not in ("graphml", "gexf"):
        raise InputError("this XML file is neither GraphML nor GEXF")
    graphs = list(tree.root.iter("graph"))
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} graphs, side by side or nested, not one")
    usual = graphs[0].get("edgedefault") or graphs[0].get("defaultedgetype") or "undirected"
    kinds = {edge.get("directed") or edge.get("type", usual) for edge in tree.edges}
    of_edges, of_nodes = _Attributes(tree.root, "edge"), _Attributes(tree.root, "node")
    reading = read_network(
        tree.vertices(),
        [(edge.get("source"), edge.get("target"), of_edges.of(edge)) for edge in tree.edges],
        symmetrize,
        undirected=kinds <= _UNDIRECTED,
        defaults=of_edges.defaults,
    )
    return reading.with_warnings(
        *node_warnings(key for node in tree.nodes for key in of_nodes.of(node))
    )


class _Attributes:
    """The attributes of nodes or of edges, by the names that the file declares for them."""

    def __init__(self, root: Element, owner: str) -> None:
        self._is_gexf = root.tag == "gexf"
        self._names: dict[str | None, str] = {}
        self.defaults: dict[str, str] = {}
        keys = [key for key in root.findall("key") if key.get("for", "all") in (owner, "all")]
        for key in keys + root.findall(f"graph/attributes[@class='{owner}']/attribute"):
            drawing = "graphics" if key.get("yfiles.type") else None
            name = drawing or key.get("attr.name") or key.get("title") or key.get("id", "")
            self._names[key.get("id")] = name
            if default := (key.findtext("default") or "").strip():
                self.defaults[name] = _BOOLEANS.get(default.lower(), default)
        # A key that is declared for another kind of element still has its name.
        for key in root.findall("key[@attr.name]"):
            self._names.setdefault(key.get("id"), key.attrib["attr.name"])

    def of(self, element: Element) -> dict[str, Any]:
        """Return the values as text. One that is given twice, as over time, is a list."""
        data: dict[str, Any] = {}
        for key, text in _values(element):
            name, value = self._names.get(key, key), _BOOLEANS.get(text.lower(), text)
            data[name] = value if data.get(name, value) == value else [data[name], value]
        own = {key: value for key, value in element.items() if key not in _STRUCTURE}
        # Each format's own way to give a weight outranks the other's.
        upper, lower = (own, data) if self._is_gexf else (data, own)
        if "weight" in own and "weight" in data and own["weight"] != data["weight"]:
            lower["weight, given twice"] = lower["weight"]
        return lower | upper


def _values(element: Element) -> Iterator[tuple[str, str]]:
    for child in element:
        if child.tag == "data":
            yield child.get("key", ""), "".join(child.itertext()).strip()
        elif child.tag == "attvalues":
            for value in child:
                yield value.get("for") or value.get("id", ""), value.get("value", "")
        elif child.tag in ("spells", "slices"):
            yield child.tag, ""


class _Tree:
    """The elements, without namespaces. Entities and deep nesting are refused as they appear."""

    def __init__(self, text: str) -> None:
        self._builder = TreeBuilder()
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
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

    def vertices(self) -> list[str]:
        """Return the ids of the nodes or, in a file that declares none, the ends of its edges."""
        declared = dict.fromkeys(node.attrib["id"] for node in self.nodes)
        for end, line in self._ends.items():
            if declared and end not in declared:
                raise InputError(f"an edge names {quoted(end)}, which is not a node", line=line)
        return list(declared or self._ends)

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
        element = self._builder.end(tag.rpartition(":")[2])
        if element.tag in ("node", "edge"):
            (self.nodes if element.tag == "node" else self.edges).append(element)

    def _refuse_entity(self, *_: object) -> None:
        raise InputError("XML entity declarations are not allowed", line=self._line)
