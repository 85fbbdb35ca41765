"""GML files, parsed by networkx."""

import re
from itertools import accumulate

import networkx

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.graphs.head import Head
from sketchycgal_cli.formats.graphs.networks import MAX_NESTING, read_parsed_network
from sketchycgal_cli.formats.graphs.reading import Reading

_STRING_OR_COMMENT = r'"[^"]*"|#.*'
_OPENING = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)
# networkx would read `weight 1e-5` as the weight 1 and an attribute e of -5.
_BARE_EXPONENT = re.compile(rf"({_STRING_OR_COMMENT})|(?<![\w.])(\d+)(?=[eE][+-]?\d)")


def read(head: Head, symmetrize: str | None) -> Reading:
    text = head.source.text()
    structure = re.sub(_STRING_OR_COMMENT, "", text)
    depths = accumulate(map({"[": 1, "]": -1}.__getitem__, re.findall(r"[][]", structure)))
    if max(depths, default=0) > MAX_NESTING:
        raise InputError(f"lists are nested more than {MAX_NESTING} deep")
    text = _BARE_EXPONENT.sub(lambda match: match[1] or f"{match[2]}.0", text)
    text = _OPENING.sub(r"\g<0> directed 1 multigraph 1 ", text, count=1)
    with reporting_damage("the GML"):
        network = networkx.parse_gml(text, label=None)
    labels = [label for _, label in network.nodes(data="label") if isinstance(label, str | int)]
    return read_parsed_network(
        network,
        symmetrize,
        undirected=not re.search(r"\bdirected\s+1\b", structure),
        labels=labels if len(set(labels)) == len(network) else None,
    )
