"""YAML as a tree of text with line numbers.

Scalars stay text for the reader of each key to parse. YAML 1.1's own rules would take 1e-1 for
text, 010 for eight and 1:30 for ninety.
"""

import os
from dataclasses import dataclass

import yaml

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.source import open_source

# The parser takes seconds for each MiB, so a data file given by mistake is refused first.
_MOST_CHARACTERS = 4 * 2**20
_NULL_TAG = "tag:yaml.org,2002:null"
_MERGE_TAG = "tag:yaml.org,2002:merge"


@dataclass(frozen=True)
class Node:
    """A value and where it stands. The line of a mapping's value is that of its key."""

    value: "str | list[Node] | dict[str, Node] | None"
    source: str
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.source, self.line)

    def mapping(self, what: str) -> "dict[str, Node]":
        if not isinstance(self.value, dict | None):
            raise self.error(f"{what} must be 'key: value' pairs, with a space after each colon")
        return self.value or {}

    def text(self, what: str) -> str:
        if not isinstance(self.value, str):
            raise self.error(f"{what} must be a single value")
        return self.value

    def items(self) -> "list[Node]":
        """Return the items of a list. Any other value counts as a list of one."""
        return self.value if isinstance(self.value, list) else [self]


def read_yaml(path: str | os.PathLike[str]) -> Node:
    source = os.fspath(path)
    with open_source(source) as file:
        text = file.text()
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a config may hold {_MOST_CHARACTERS >> 20} MiB at most", source)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        return Node(None, source, 1) if root is None else _Builder(source).node(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError("not valid YAML: it holds a control character", source, line) from None
    except RecursionError:
        raise InputError("it is nested too deeply, or an alias holds itself", source) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    if (position := text.find("\N{NO-BREAK SPACE}")) >= 0:
        cause = "not valid YAML: this line has a no-break space; type a plain one"
        return InputError(cause, source, text.count("\n", 0, position) + 1)
    cause = ", ".join(filter(None, [error.context, error.problem]))
    if "'\\t'" in cause:
        cause = "YAML allows no tab here; use spaces"
    elif "alias" in cause:
        cause += " (put a pattern that starts with * in quotes)"
    mark = error.problem_mark
    return InputError(f"not valid YAML: {cause}", source, mark.line + 1 if mark else None)


class _Builder:
    """Converts each YAML node once, so that aliases of aliases cannot blow up."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._values: dict[int, str | list[Node] | dict[str, Node] | None] = {}

    def node(self, raw: yaml.Node, line: int | None = None) -> Node:
        if id(raw) not in self._values:
            self._values[id(raw)] = self._value(raw)
        return Node(self._values[id(raw)], self._source, line or raw.start_mark.line + 1)

    def _value(self, raw: yaml.Node) -> str | list[Node] | dict[str, Node] | None:
        if isinstance(raw, yaml.ScalarNode):
            return None if raw.tag == _NULL_TAG else raw.value
        if isinstance(raw, yaml.SequenceNode):
            return [self.node(item) for item in raw.value]
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for raw_key, raw_value in raw.value:
            key = self.node(raw_key)
            name = key.text("a key")
            value = self.node(raw_value, key.line)
            if raw_key.tag == _MERGE_TAG:
                for item in value.items():
                    merged = item.mapping("what << merges") | merged
            elif name in own:
                raise key.error(f"{name!r} was already given on line {own[name].line}")
            else:
                own[name] = value
        return merged | own
