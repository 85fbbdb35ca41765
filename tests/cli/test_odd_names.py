"""No name sends a control code to the terminal, adds a line, or breaks a file."""

import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.cli.processes import invoke, write_cycle, write_suite

# Only Linux lets a file's name be other than UTF-8.
NAME = "é\x1b[2J\x1b]0;x\x07\n\r\x9b\u202e" + "\udcff" * (sys.platform == "linux")
SHOWN = r"é\x1b[2J\x1b]0;x\x07\n\r\x9b\u202e"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_cycle(tmp_path / f"{NAME}.txt", 9)
    write_suite(tmp_path / f"{NAME}.yaml", instances=["*.txt"])


def assert_shown(text):
    assert SHOWN in text
    assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "arguments",
    [
        ["maxcut", f"{NAME}.txt"],
        ["maxcut", f"{NAME}.absent"],
        ["maxcut", f"{NAME}.txt", "--out", NAME],
        ["info", f"{NAME}.txt"],
        ["verify", f"{NAME}.txt", "--cut", NAME],
        ["suite", f"{NAME}.yaml", "--dry-run"],
    ],
    ids=range(6),
)
def test_what_is_printed(arguments):
    result = invoke(*arguments)
    assert_shown(result.stdout + result.stderr)


def test_the_streams_guard_a_command_that_takes_no_care():
    result = invoke("generate", "torus", "--n", 9, "--out", "\x1b[2J.txt")
    assert result.stderr.startswith(r"Wrote \x1b[2J.txt")


def test_the_files_of_a_suite_and_of_a_comparison():
    assert invoke("suite", f"{NAME}.yaml", "--out", "out").exit_code == 0
    markdown = Path("out/summary.md").read_text(encoding="utf-8")
    assert_shown(re.sub(r"\\([\\\[\]])", r"\1", markdown))
    assert json.loads(Path("out/results.jsonl").read_text())["instance"] == NAME
    assert invoke("compare", "out/results.csv", "out", "--junit", "j.xml").exit_code == 0
    assert_shown(ElementTree.parse("j.xml").find(".//testcase").get("name"))


def test_a_figure():
    pytest.importorskip("matplotlib")
    invoke("maxcut", f"{NAME}.txt", "--history", f"{NAME}.csv")
    assert invoke("plot", f"{NAME}.csv", "--out", "h.svg").exit_code == 0
    assert ElementTree.parse("h.svg").getroot().tag.endswith("svg")
    assert SHOWN in Path("h.svg").read_text(encoding="utf-8")
