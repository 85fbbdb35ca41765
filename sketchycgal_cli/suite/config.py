"""A suite file, checked as a whole and expanded into its runs."""

import glob
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from sketchycgal_cli.errors import InputError, SettingsError
from sketchycgal_cli.formats.names import natural_order
from sketchycgal_cli.formats.yaml_file import Node, read_yaml
from sketchycgal_cli.kinds import FILE, positive
from sketchycgal_cli.runs.config import (
    match_options,
    option_value,
    parse_value,
    problem_name,
    require_known,
    versioned_entries,
)
from sketchycgal_cli.runs.options import Role
from sketchycgal_cli.runs.problem import ProblemKind
from sketchycgal_cli.runs.registry import find_problem
from sketchycgal_cli.runs.run import Run, make_run, parts_of, require_separate_files

_KEYS = ("version", "problem", "instances", "settings", "limits")
_INSTANCE_KEYS = ("problem", "path", "settings")

Sweep = dict[str, list[Any]]


@dataclass(frozen=True)
class Limits:
    """A run that passes one of these is killed."""

    seconds: float | None = None
    memory_mb: float | None = None


@dataclass(frozen=True)
class Suite:
    runs: list[Run]
    limits: Limits


@dataclass(frozen=True)
class _Entry:
    """One input with the settings that it overrides, and the node to blame for it."""

    problem: ProblemKind
    path: str | None
    overrides: Sweep
    node: Node


def read_suite(path: str, folder: str, *, reserved: tuple[str, ...] = ()) -> Suite:
    """Read the file. Outputs lie relative to `folder`, and none may be one of `reserved`."""
    root = read_yaml(path)
    top = versioned_entries(root, "a suite file")
    nothing = Node(None, root.source, root.line)
    problem = find_problem(problem_name(top["problem"]) if "problem" in top else "maxcut")
    _require_keys(top, _KEYS, problem)
    limits = _read_limits(top.get("limits", nothing))
    entries = list(_read_entries(top.get("instances", nothing), problem, folder))
    problems = {entry.problem.name: entry.problem for entry in entries}
    shared = {
        name: _read_sweep(top.get("settings", nothing), each, folder)
        for name, each in problems.items()
    }
    runs = _without_repeats(
        run
        for entry in _after_overrides(entries)
        for run in _expand(entry, shared[entry.problem.name])
    )
    try:
        require_separate_files(runs, also_read=[path], also_written=reserved)
    except SettingsError as error:
        raise InputError(str(error), path) from None
    return Suite(runs, limits)


def _require_keys(entries: dict[str, Node], known: tuple[str, ...], problem: ProblemKind) -> None:
    for name, node in entries.items():
        if name not in known and any(name == option.key for option in problem.run_options):
            lone = not entries.keys() & {"instances", "path", "settings"}
            hint = f"; a run config goes to 'sketchycgal {problem.name} --config'" if lone else ""
            raise node.error(f"{name!r} belongs under 'settings'{hint}")
        require_known(name, node, known)


def _read_sweep(node: Node, problem: ProblemKind, folder: str) -> Sweep:
    sweep = {}
    for option, value in match_options(node.mapping("settings"), problem.options):
        if option.role is Role.COMMAND:
            raise value.error(f"{option.key} is a flag of a command, not a setting of a suite")
        values = [option_value(option, item) for item in value.items()]
        if not values:
            raise value.error(f"{option.key} is an empty list, which would leave no runs")
        if option.kind is FILE and option.role is not Role.INPUT:
            values = [each and os.path.join(folder, each) for each in values]
        sweep[option.key] = values
    return sweep


def _read_limits(node: Node) -> Limits:
    entries = node.mapping("limits")
    for name, value in entries.items():
        require_known(name, value, [each.name for each in fields(Limits)])
    given = {name: value for name, value in entries.items() if value.value is not None}
    return Limits(**{name: parse_value(value, name, positive()) for name, value in given.items()})


def _read_entries(node: Node, default: ProblemKind, folder: str) -> Iterator[_Entry]:
    for item in node.items() or [Node(None, node.source, node.line)]:
        parts = item.value if isinstance(item.value, dict) else {"path": item}
        problem = find_problem(problem_name(parts["problem"])) if "problem" in parts else default
        _require_keys(parts, _INSTANCE_KEYS, problem)
        overrides = _read_sweep(parts["settings"], problem, folder) if "settings" in parts else {}
        patterns = parts["path"].items() if "path" in parts and parts["path"].value else []
        if not patterns and problem.needs_input:
            raise item.error("no instance is named: give 'instances' a list of paths or globs")
        paths: list[str | None] = [path for pattern in patterns for path in _matches(pattern)]
        yield from (_Entry(problem, path, overrides, item) for path in paths or [None])


def _matches(node: Node) -> list[str]:
    """Return the files that a path or glob names, G2 before G10."""
    written = parse_value(node, "an instance", FILE)
    pattern = os.path.expanduser(os.path.expandvars(written))
    base = os.path.dirname(node.source) or os.curdir
    literal = os.path.join(base, pattern)
    if os.path.isfile(literal):
        return [_tidy(literal)]
    found = glob.glob(os.path.join(glob.escape(base), pattern), recursive=True)
    # A dangling link stays, to fail by name rather than go missing from the results.
    files = [_tidy(path) for path in found if not os.path.isdir(path)]
    if not files:
        hint = f"; for its files write {os.path.join(written, '*')}" if found else ""
        cause = "names only folders" if found else "matches no file"
        raise node.error(f"{written!r} {cause} (looked for {literal}){hint}")
    return sorted(files, key=natural_order)


def _tidy(path: str) -> str:
    """Shorten a path, unless a link on its way gives `..` another meaning."""
    short = os.path.normpath(path)
    return short if short != "-" and os.path.realpath(short) == os.path.realpath(path) else path


def _after_overrides(entries: list[_Entry]) -> Iterator[_Entry]:
    """Drop the plain mention of each file that another entry gives settings of its own."""

    def subject(entry: _Entry) -> tuple[str, str]:
        return entry.problem.name, os.path.abspath(entry.path or "")

    overridden = {subject(each) for each in entries if each.path and each.overrides}
    for entry in entries:
        if entry.overrides or subject(entry) not in overridden:
            yield entry


def _expand(entry: _Entry, shared: Sweep) -> Iterator[Run]:
    sweep = shared | entry.overrides
    for part, *combination in itertools.product(
        parts_of(entry.problem, entry.path), *sweep.values()
    ):
        given = dict(zip(sweep, combination, strict=True))
        try:
            run = make_run(entry.problem, entry.path, given, part)
        except SettingsError as error:
            raise entry.node.error(f"with this instance's settings, {error}") from None
        for key, path in run.files(Role.INPUT).items():
            if not os.path.isfile(path):
                raise entry.node.error(f"{key} names {path}, which is not a file")
        yield run


def _without_repeats(runs: Iterator[Run]) -> list[Run]:
    unique: dict[tuple[str, str | None, str], Run] = {}
    for run in runs:
        path = run.path and os.path.abspath(run.path)
        unique.setdefault((run.problem_name, path, repr(run.values)), run)
    return list(unique.values())
