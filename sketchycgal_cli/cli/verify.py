"""`sketchycgal verify`: check a cut, a sample or a solution file against its input."""

from dataclasses import replace

import click

from sketchycgal_cli.cli.parameters import KindType, to_parameter
from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.names import GRAPH_FORMATS, QUBO_FORMATS, STANDARD_INPUT
from sketchycgal_cli.kinds import FILE, choice
from sketchycgal_cli.report.record import to_json
from sketchycgal_cli.report.verdict import describe_verdict
from sketchycgal_cli.runs.options import GRAPH_OPTIONS

_EXAMPLES = """\b
Examples:
  sketchycgal verify G67.txt --cut G67.cut
  sketchycgal verify G67.txt --solution G67.npz --json
  sketchycgal verify bqp250-1.sparse --solution proof.npz --sample mine.txt
  sketchycgal verify theta1.dat-s --solution theta1.npz
"""
_READING = (
    replace(
        GRAPH_OPTIONS[0],
        kind=choice(tuple(dict.fromkeys(GRAPH_FORMATS + QUBO_FORMATS)), "NAME"),
        help="The --format that the solve was given.  [default: by content]",
    ),
    GRAPH_OPTIONS[1],
)


@click.command("verify", params=list(map(to_parameter, _READING)), epilog=_EXAMPLES)
@click.argument("path", type=KindType(FILE), metavar="INPUT")
@click.option("--cut", type=KindType(FILE), help="'LABEL SIDE' lines, or a list of 0/1 or -1/+1.")
@click.option("--sample", type=KindType(FILE), help="The same for a QUBO or Ising model.")
@click.option(
    "--solution",
    type=KindType(FILE),
    metavar="FILE.npz",
    help="A file from --save-solution of maxcut, qubo, theta, bisection or sdp.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one line of JSON.")
def command(
    path: str,
    cut: str | None,
    sample: str | None,
    solution: str | None,
    as_json: bool,
    **reading: str | None,
) -> None:
    """Recompute the value of a cut or a sample, or the claims of a solution.

    INPUT is the graph, the model or the SDPA file. With both a solution and your own cut or sample,
    it says how far that is from the proved bound. The check shares no numerical code with the
    solver. A wrong input, a wrong length or a false claim exits with 1.
    """
    answers = {name: each for name, each in (("cut", cut), ("sample", sample)) if each}
    if len(answers) > 1 or not (answers or solution):
        raise click.UsageError("give one of --cut and --sample, or --solution, or both")
    if path == STANDARD_INPUT and STANDARD_INPUT in answers.values():
        raise click.UsageError("the input and the answer cannot both come from standard input")
    from sketchycgal_cli.runs.verdicts import check_solution, weigh_cut, weigh_sample

    try:
        if solution:
            verdict = check_solution(path, solution, reading, answers)
        else:
            verdict = (weigh_cut if cut else weigh_sample)(path, cut or str(sample), reading)
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    for warning in verdict["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(to_json(verdict) if as_json else describe_verdict(verdict))
    if verdict["failures"]:
        raise click.ClickException(f"{solution}: false claim: {'; '.join(verdict['failures'])}")
