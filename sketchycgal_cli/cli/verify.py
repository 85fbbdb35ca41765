"""`sketchycgal verify`: check a cut or a solution file against its input."""

import click

from sketchycgal_cli.cli.parameters import KindType, graph_parameters
from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.names import STANDARD_INPUT
from sketchycgal_cli.kinds import FILE
from sketchycgal_cli.report.record import to_json
from sketchycgal_cli.report.verdict import describe_verdict

_EXAMPLES = """\b
Examples:
  sketchycgal verify G67.txt --cut G67.cut
  sketchycgal verify G67.txt --solution G67.npz --json
  sketchycgal verify theta1.dat-s --solution theta1.npz
"""


@click.command("verify", params=graph_parameters("INPUT"), epilog=_EXAMPLES)
@click.option("--cut", type=KindType(FILE), help="'LABEL SIDE' lines, or a list of 0/1 or -1/+1.")
@click.option(
    "--solution",
    type=KindType(FILE),
    metavar="FILE.npz",
    help="A file from --save-solution of maxcut, theta, bisection or sdp.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one line of JSON.")
def command(
    path: str, cut: str | None, solution: str | None, as_json: bool, **reading: str | None
) -> None:
    """Recompute the weight of a cut, or the claims of a solution.

    INPUT is the graph or the SDPA file that was solved. The check shares no numerical code with
    the solver. A wrong input, a wrong length or a false claim exits with 1.
    """
    if (cut is None) == (solution is None):
        raise click.UsageError("give one of --cut and --solution")
    if path == cut == STANDARD_INPUT:
        raise click.UsageError("the graph and the cut cannot both come from standard input")
    from sketchycgal_cli.runs.verdicts import check_solution, weigh_cut

    if solution is None:
        verdict = weigh_cut(path, str(cut), reading)
    else:
        try:
            verdict = check_solution(path, solution, reading)
        except SettingsError as error:
            raise click.UsageError(str(error)) from None
    for warning in verdict["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(to_json(verdict) if as_json else describe_verdict(verdict))
    if verdict["failures"]:
        raise click.ClickException(f"{solution}: false claim: {'; '.join(verdict['failures'])}")
