"""An option of the shared tables as a click parameter."""

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from sketchycgal_cli.kinds import FILE, SWITCH, Kind
from sketchycgal_cli.runs.options import GRAPH_OPTIONS, Option, Values

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem


class KindType(click.ParamType):
    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self.name = kind.metavar

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._kind.parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> "list[CompletionItem]":
        like = click.Path() if self._kind is FILE else click.Choice(self._kind.choices)
        return like.shell_complete(ctx, param, incomplete)


def to_parameter(option: Option) -> click.Option:
    names = [option.flag, *option.aliases, option.key]
    if option.kind is SWITCH:
        if option.default:
            names[0] += f"/--no-{option.flag[2:]}"
        return click.Option(names, is_flag=True, default=option.default, help=option.help)
    return click.Option(
        names,
        type=KindType(option.kind),
        metavar=option.kind.metavar,
        default=option.default,
        show_default=option.default is not None,
        help=option.help,
    )


def graph_parameters() -> list[click.Parameter]:
    """Return one graph's path, and the options that say how to read it."""
    path = click.Argument(["path"], type=KindType(FILE), metavar="GRAPH")
    return [path, *map(to_parameter, GRAPH_OPTIONS)]


def given_values(flags: Values) -> Values:
    """Return the flags that the user typed, as against defaults, which a config may replace."""
    source = click.get_current_context().get_parameter_source
    return {
        key: value for key, value in flags.items() if source(key) is ParameterSource.COMMANDLINE
    }
