"""GML files, parsed by networkx."""

import re
from itertools import accumulate, chain

import networkx

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.networks import MAX_NESTING, node_warnings, read_network
from sketchycgal_cli.formats.graphs.reading import GraphFile

_STRING_OR_COMMENT = r'"[^"]*"|#.*'
_OPENING = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)
# A key and a bare value that networkx would fail on, as `Inf`, or split in two, as `1e-5`.
_ODD_VALUE = re.compile(
    rf"{_STRING_OR_COMMENT}|(?<![\w.])([A-Za-z]\w*\s+)"
    r'(?![+-]?(?:\d+|(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d+)?)[\s\]#])([^\s\[\]"#]+)'
)


def read(head: Head, symmetrize: str | None) -> GraphFile:
    text = head.source.text()
    structure = re.sub(_STRING_OR_COMMENT, "", text)
    depths = accumulate(map({"[": 1, "]": -1}.__getitem__, re.findall(r"[][]", structure)))
    if max(depths, default=0) > MAX_NESTING:
        raise InputError(f"lists are nested more than {MAX_NESTING} deep")
    text = _ODD_VALUE.sub(lambda match: f'{match[1]}"{match[2]}"' if match[1] else match[0], text)
    text = _OPENING.sub(r"\g<0> directed 1 multigraph 1 ", text, count=1)
    with reporting_damage("the GML"):
        network = networkx.parse_gml(text, label=None)
    labels = [label for _, label in network.nodes(data="label") if isinstance(label, str | int)]
    defaults = network.graph.get("edge_default")
    reading = read_network(
        network,
        list(network.edges(data=True)),
        symmetrize,
        undirected=not re.search(r"\bdirected\s+1\b", structure),
        defaults=defaults if isinstance(defaults, dict) else None,
        labels=labels if len(set(labels)) == len(network) else None,
    )
    return reading.with_warnings(*node_warnings(chain.from_iterable(network.nodes.values())))
