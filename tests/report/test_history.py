import functools
import io
import math
import re
import shutil
import sys
from pathlib import Path

import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.report import progress
from sketchycgal_cli.report.curves import read_history
from sketchycgal_cli.report.progress import progress_bar
from sketchycgal_cli.runs.history import RunHistory
from sketchycgal_cli.solver.result import Progress
from tests.report.test_writers import disk_full_at

FIXTURE = Path(__file__).parents[1] / "fixtures" / "v1" / "history.csv"


def step(iteration, gap=0.5, seconds=1.0):
    counts = {"iteration": iteration, "matvecs": 3 * iteration, "certified": iteration == 2}
    return Progress(**counts, seconds=seconds, objective=1 / 3, infeasibility=0.25, gap=gap)


def test_rows_can_be_read_while_the_solve_runs(tmp_path):
    with RunHistory(str(tmp_path / "h.csv"), resumes=False) as write:
        write(step(1, gap=math.inf))
        write(step(2))
        history = read_history(str(tmp_path / "h.csv"))
    assert history["objective"] == [1 / 3, 1 / 3]
    assert history["certified"] == [0, 1]
    assert history["gap"] == pytest.approx([math.nan, 0.5], nan_ok=True)


def test_a_full_disk_ends_the_history_but_not_the_solve(tmp_path):
    with disk_full_at(200), RunHistory(str(tmp_path / "h.csv"), resumes=False) as write:
        for iteration in range(1, 9):
            write(step(iteration))
    assert "the history is incomplete" in write.warnings[0]
    assert read_history(str(tmp_path / "h.csv"))["iteration"] == [1]


@pytest.mark.parametrize("room", [0, 200])
@pytest.mark.parametrize("resumes", [False, True])
def test_a_history_that_fails_gives_way_to_the_old_one(tmp_path, room, resumes):
    path = Path(shutil.copy(FIXTURE, tmp_path))
    with disk_full_at(room), RunHistory(str(path), resumes=resumes) as write:
        for iteration in range(2, 9):
            write(step(iteration))
    assert write.warnings
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [FIXTURE.read_bytes()]


@pytest.mark.parametrize("rows", [0, 2])
def test_a_run_that_fails_leaves_the_old_history(tmp_path, rows):
    path = Path(shutil.copy(FIXTURE, tmp_path))
    with pytest.raises(MemoryError), RunHistory(str(path), resumes=False) as write:
        for iteration in range(rows):
            write(step(iteration))
        raise MemoryError
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [FIXTURE.read_bytes()]


def test_a_new_history_can_be_watched_and_takes_the_old_ones_place(tmp_path):
    old, link = tmp_path / "old.csv", tmp_path / "link.csv"
    old.write_text("old")
    old.chmod(0o600)
    link.symlink_to(old)
    with RunHistory(str(link), resumes=False) as write:
        write(step(7))
        assert read_history(str(old))["iteration"] == [7]
    assert sorted(tmp_path.iterdir()) == [link, old]
    assert (link.is_symlink(), old.stat().st_mode & 0o777) == (True, 0o600)


def test_version_1_opens_and_a_newer_one_is_refused(tmp_path):
    assert read_history(str(FIXTURE))["iteration"][:3] == [1, 2, 3]
    (tmp_path / "h.csv").write_text(FIXTURE.read_text().replace(",1\n", ",3\n"))
    with pytest.raises(InputError, match="upgrade"):
        read_history(str(tmp_path / "h.csv"))


@pytest.mark.parametrize(("terminal", "quiet"), [(True, False), (True, True), (False, False)])
def test_the_bar_shows_only_on_a_terminal(monkeypatch, terminal, quiet):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    with progress_bar("G1", quiet=quiet) as show:
        show(step(1, gap=math.inf, seconds=0))
        show(step(3))
    expected = "gap ~5.0e-01, infeasibility 2.5e-01, iteration 3"
    assert expected in screen.getvalue() if terminal and not quiet else not screen.getvalue()


@pytest.mark.parametrize("columns", [20, 39, 45, 60, 79, 120])
@pytest.mark.parametrize("label", ["G1", "{a}" + "long" * 20])
def test_a_narrow_bar_never_cuts_a_number(monkeypatch, columns, label):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "new_bar", functools.partial(progress.new_bar, ncols=columns))
    with progress_bar(label) as show:
        show(step(12345))
        line = screen.getvalue().split("\r")[-1]
    assert len(line) <= columns
    assert re.search(r"\d%\|.+\| 00:0\d", line)
    whole = ["gap ~5.0e-01", "infeasibility 2.5e-01", "iteration 12345"]
    assert line.split(", ")[1:] == whole[: (columns >= 39) + (columns >= 60) + (columns >= 79)]


@pytest.mark.parametrize(
    ("columns", "end"), [(79, "G1: tightening, 0.125% short"), (30, "G1: tightening")]
)
def test_an_activity_takes_the_place_of_the_bar(monkeypatch, columns, end):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "new_bar", functools.partial(progress.new_bar, ncols=columns))
    with progress_bar("G1") as show:
        show(step(3))
        show.announce("tightening, 0.125% short")
        assert screen.getvalue().split("\r")[-1].startswith(f"{end} [00:0")
