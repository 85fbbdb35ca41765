"""The `sketchycgal` command. Each subcommand is a module here, imported only when it is called."""

import contextlib
import importlib
import os
import sys
from collections.abc import Iterator
from typing import Any

import click

from sketchycgal_cli.cli import collector
from sketchycgal_cli.cli.streams import discard, guarded_streams
from sketchycgal_cli.errors import EXPECTED_ERRORS, describe_error
from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.machine import SINGLE_THREADED_BLAS
from sketchycgal_cli.runs.registry import find_problem, problem_names
from sketchycgal_cli.version import __version__

# Command NAME is the attribute `command` of the module NAME. Each registered problem has one too.
_TOOLS = {
    "verify": "Check a cut, a sample or a solution file against its input.",
    "info": "Show how a graph file is read.",
    "generate": "Write a random graph.",
    "suite": "Run a batch that can be resumed, here or on a cluster.",
    "table": "Turn results into a table for a paper.",
    "compare": "Fail if results are worse than a baseline.",
    "plot": "Draw convergence, quality, scaling or performance profiles.",
    "fetch": "Download public benchmark graphs.",
}

_EXIT_INTERRUPTED = 130
_EXIT_CLOSED_PIPE = 141

_EXAMPLES = """\b
Examples:
  sketchycgal maxcut G67.txt --R 10 --tol 1e-1
  sketchycgal maxcut G*.txt --method hybrid --tol 1e-4 --out results.csv
  sketchycgal suite gset.yaml --out results --jobs 2
"""


class _Commands(click.Group):
    """Loads commands on demand, and turns every expected error into one line."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        collector.pause()
        return self.main(*arguments, **keywords)

    def main(self, *arguments: Any, **keywords: Any) -> Any:  # type: ignore[override]
        if sys.platform == "win32":
            sys.exit("Error: sketchycgal does not run on Windows itself; run it in WSL")
        os.environ.update(SINGLE_THREADED_BLAS)
        with guarded_streams():
            return super().main(*arguments, **keywords)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*problem_names(), *_TOOLS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _TOOLS:
            module = importlib.import_module(f"{__name__}.{cmd_name}")
            collector.resume()
            return module.command
        if cmd_name not in problem_names():
            return None
        from sketchycgal_cli.cli.solving import solving_command

        return solving_command(find_problem(cmd_name))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        problems = {name: find_problem(name).help.purpose for name in problem_names()}
        with formatter.section("Commands"):
            formatter.write_dl(list((problems | _TOOLS).items()))

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in (names := self.list_commands(ctx)) and not ctx.resilient_parsing:
            import difflib

            for nearest in difflib.get_close_matches(args[0].lower(), names, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {nearest!r}?")
        return super().resolve_command(ctx, args)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Without arguments Click shows the help by way of a usage error, which must stay whole.
        with _plain_endings(ctx) if args else contextlib.nullcontext():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _plain_endings(ctx):
            return super().invoke(ctx)


@contextlib.contextmanager
def _plain_endings(context: click.Context) -> Iterator[None]:
    """Give each expected way to end its exit code, and at most one line."""
    try:
        yield
        click.echo(nl=False)  # Flushes, so that a closed pipe shows here.
    except click.UsageError as error:
        raise click.UsageError(_one_line(error, context)) from None
    except click.ClickException as error:
        raise click.ClickException(printable(error.format_message())) from None
    except BrokenPipeError:
        discard(sys.stdout)
        context.exit(_EXIT_CLOSED_PIPE)
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        context.exit(_EXIT_INTERRUPTED)
    except EXPECTED_ERRORS as error:
        raise click.ClickException(printable(describe_error(error))) from None


def _one_line(error: click.UsageError, context: click.Context) -> str:
    path = " ".join(filter(None, [context.command_path, context.invoked_subcommand]))
    return f"{' '.join(error.format_message().split())} (see '{path} --help')"


@click.group(
    "sketchycgal",
    cls=_Commands,
    epilog=_EXAMPLES,
    # Without `color`, Click would drop what looks like a colour from a name that goes to a pipe.
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        "color": True,
    },
)
@click.version_option(__version__, prog_name="sketchycgal", message="%(prog)s %(version)s")
def main() -> None:
    """Solve huge semidefinite programs in small memory, with certified bounds."""
