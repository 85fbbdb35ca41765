"""The manual's commands and code run, its links lead somewhere, and it names every flag."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from sketchycgal_cli.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "datasets/README.md", *sorted(ROOT.glob("docs/*.md"))]
INTERPRETERS = {"sh": ["sh", "-eu", "-c"], "python": [sys.executable, "-c"]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(page, language, id=f"{name(page)}-{language}")
        for page in PAGES
        for language in INTERPRETERS
        if blocks(page, language)
    ],
)
def test_examples_run(page, language, tmp_path):
    for folder in ("datasets", "configs") if page.name != "start.md" else ():
        shutil.copytree(ROOT / folder, tmp_path / folder)
    commands = Path(sys.executable).parent
    # The real scripts/run would make an environment in this scratch folder.
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/run").symlink_to(commands / "sketchycgal")
    finished = subprocess.run(
        [*INTERPRETERS[language], "\n".join(blocks(page, language))],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{commands}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_command_and_flag_is_in_the_manual():
    manual, context = "".join(page.read_text() for page in PAGES), click.Context(main)
    missing = []
    for command in main.list_commands(context):
        flags = [each.opts[0] for each in main.get_command(context, command).params]
        wanted = [f"`{command}`", *(flag for flag in flags if flag.startswith("--"))]
        missing += [(command, word) for word in wanted if word not in manual]
    assert missing == []


def test_every_command_has_a_first_example():
    examples = "".join(blocks(ROOT / "docs/start.md", "sh"))
    shown = set(re.findall(r"sketchycgal ([\w-]+)", examples))
    assert shown == set(main.list_commands(click.Context(main)))
