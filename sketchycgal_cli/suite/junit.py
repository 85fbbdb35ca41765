"""A comparison as JUnit XML, which CI systems show as one test for each verdict."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.printable import printable
from sketchycgal_cli.suite.comparison import Comparison


def write_junit(path: str | Path, comparisons: Sequence[Comparison]) -> None:
    totals = {
        "name": "sketchycgal compare",
        "tests": str(len(comparisons)),
        "failures": str(sum(bool(each.regressions) for each in comparisons)),
        "errors": "0",
        "time": f"{sum(each.seconds for each in comparisons):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    ElementTree.SubElement(root, "testsuite", totals).extend(list(map(_case, comparisons)))
    ElementTree.indent(root)
    with replacing(path) as file:
        file.write(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _case(comparison: Comparison) -> ElementTree.Element:
    case = ElementTree.Element(
        "testcase",
        classname=printable(comparison.problem),
        name=printable(comparison.name),
        time=f"{comparison.seconds:.3f}",
    )
    lines = [
        printable(f"{each.measure}: {each.baseline} -> {each.current}, {each.reason}")
        for each in comparison.regressions
    ]
    if lines:
        failure = ElementTree.SubElement(case, "failure", type="regression", message=lines[0])
        failure.text = "\n".join(lines)
    return case
