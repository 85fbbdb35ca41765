"""The help of a solving command, with its options under headings."""

from collections.abc import Sequence
from typing import Any

import click

from sketchycgal_cli.runs.options import Option, Role

_PROBLEM, _FILES, _CHECKPOINTS, _OTHER = "The problem", "Results", "Checkpoints", "Other options"
# An option that is not named here goes by its role, or else belongs to the problem.
_KEYS = {
    _PROBLEM: "",
    "When to stop": "tol target_error max_iters time_limit gap max_nodes",
    "The solver": "method preset R max_rank test_matrix dual_bound seed threads distributed",
    "After the solve": "start polish tighten exact refine dimacs_errors",
    _FILES: "",
    _CHECKPOINTS: "",
    _OTHER: "config help",
}
_BY_ROLE = {Role.OUTPUT: _FILES, Role.COMMAND: _FILES, Role.CHECKPOINT: _CHECKPOINTS}


class GroupedCommand(click.Command):
    def __init__(self, name: str, *, options: Sequence[Option], **details: Any) -> None:
        super().__init__(name, **details)
        self._headings = {option.key: _BY_ROLE.get(option.role, _PROBLEM) for option in options}
        self._headings |= {key: heading for heading, keys in _KEYS.items() for key in keys.split()}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _KEYS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                groups[self._headings.get(parameter.name or "", _OTHER)].append(row)
        for heading, rows in groups.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=26)
