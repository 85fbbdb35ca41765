"""Run configs, and the parts of them that suite files share."""

import difflib
import os
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sketchycgal_cli.formats.yaml_file import Node, read_yaml
from sketchycgal_cli.kinds import FILE, Kind, choice, whole
from sketchycgal_cli.runs.options import Option, Role, Values
from sketchycgal_cli.runs.problem import ProblemKind
from sketchycgal_cli.runs.registry import problem_names

CONFIG_VERSION = 1


def read_run_config(path: str, problem: ProblemKind) -> Values:
    """Return the values that the file sets."""
    entries = versioned_entries(read_yaml(path), "a run config")
    if "instances" in entries:
        raise entries["instances"].error("this is a suite file: run it with 'sketchycgal suite'")
    if (node := entries.pop("problem", None)) and (name := problem_name(node)) != problem.name:
        raise node.error(f"this config is for {name}, not for {problem.name}")
    return {
        option.key: option_value(option, node)
        for option, node in match_options(entries, problem.options)
    }


def problem_name(node: Node) -> str:
    return parse_value(node, "problem", choice(problem_names()))


def versioned_entries(root: Node, what: str) -> dict[str, Node]:
    """Return a file's top-level entries but for `version`, which must be one that we know."""
    entries = dict(root.mapping(what))
    node = entries.pop("version", None)
    if node and (version := parse_value(node, "version", whole(1))) > CONFIG_VERSION:
        raise node.error(
            f"the file has version {version}, and this release reads up to {CONFIG_VERSION}: "
            "upgrade sketchycgal"
        )
    return entries


def match_options(
    entries: dict[str, Node], options: Sequence[Option]
) -> Iterator[tuple[Option, Node]]:
    """Pair each entry with its option. A key may be spelled as any of the option's flags."""
    by_name = {_plain(flag): each for each in options for flag in (each.flag, *each.aliases)}
    seen: dict[str, Node] = {}
    for name, node in entries.items():
        require_known(_plain(name), node, by_name)
        option = by_name[_plain(name)]
        if option.key in seen:
            raise node.error(f"{option.key} was already given on line {seen[option.key].line}")
        seen[option.key] = node
        yield option, node


def require_known(name: str, node: Node, known: Collection[str]) -> None:
    if name in known:
        return
    by_lower_case = {key.lower(): key for key in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.45)
    hint = (
        f"did you mean {by_lower_case[nearest[0]]!r}?"
        if nearest
        else f"the keys are {', '.join(known)}"
    )
    raise node.error(f"unknown key {name!r}; {hint}")


def option_value(option: Option, node: Node) -> Any:
    """Parse one value. An empty one is the default, and an input lies relative to the file."""
    if node.value is None:
        return option.default
    value = parse_value(node, option.key, option.kind)
    if option.kind is not FILE:
        return value
    path = os.path.expanduser(value)
    return os.path.join(os.path.dirname(node.source), path) if option.role is Role.INPUT else path


def parse_value(node: Node, name: str, kind: Kind) -> Any:
    text = node.text(name)
    try:
        return kind.parse(text)
    except ValueError as error:
        raise node.error(f"{name} {error}") from None


def _plain(name: str) -> str:
    return name.lstrip("-").replace("-", "_")
