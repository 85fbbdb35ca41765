import csv
import io
import json
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.report.markup import Column, as_csv, as_markdown
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.writers import write_table
from sketchycgal_cli.suite.tabulation import Table
from tests.report.records import make_record, sketchycgal
from tests.suite.test_summary import G1, tables

ROOT = Path(__file__).parents[2]
ODD_NAMES = [r"a_b%c&d#e$f{g}~^\h", "[1]", "*x*", "--a''b", '<i>|`"', "=1+1", "_u_", "G\x1b[0m"]


def run(cut, seed=0, name="mine", **fields):
    settings = {"seed": seed} | fields.pop("settings", {})
    return make_record(name, settings, **{"cut": cut, "cut_bound": 120, "optimal": False} | fields)


def rows_of(records):
    return Table(records).rows


@pytest.fixture
def table(tmp_path):
    """Return the CSV rows that the command prints, and its result."""

    def call(records, reference=None):
        write_table(tmp_path / "runs.csv", records)
        flags = []
        if reference is not None:
            (tmp_path / "known.csv").write_text(reference)
            flags = ["--reference", tmp_path / "known.csv"]
        result = sketchycgal("table", tmp_path / "runs.csv", "--format", "csv", *flags)
        return list(csv.DictReader(io.StringIO(result.stdout))), result

    return call


def test_seeds_make_one_row_and_settings_another(table):
    records = [
        run(cut, seed, settings={"R": rank}, cut_bound=bound, time_seconds={"total": seed + 1})
        for rank in (10, 5)
        for seed, (cut, bound) in enumerate([(100, 118), (104 + rank, 119), (99, 117)])
    ]
    five, ten = table(records)[0]
    assert (five["settings"], ten["settings"], five["runs"]) == ("R=5", "R=10", "3")
    shown = [five[key] for key in ("best", "mean", "worst", "bound", "optimal", "time_seconds")]
    assert shown == ["109", "102.7", "99", "117", "false", "2.000"]


def test_a_minimum_has_its_best_below():
    costs = [
        run(cut, seed, problem="bisection", cut_bound=7 + seed) for seed, cut in enumerate([12, 10])
    ]
    [row] = rows_of(costs)
    assert (row["best"], row["worst"], row["bound"]) == ("10", "12", "8")


def test_one_seeds_answer_may_meet_anothers_bound():
    assert rows_of([run(110, 0), run(100, 1, cut_bound=110)])[0]["optimal"] == "true"


def test_runs_that_contradict_each_other_prove_nothing():
    table = Table([run(110, 0), run(100, 1, cut_bound=100, optimal=True)])
    assert table.rows[0]["optimal"] == "false"
    assert "passes another's bound" in table.warnings[0]


def test_a_minimum_and_a_maximum_of_one_model_are_never_pooled():
    records = [
        make_record("q", {"seed": seed, "maximize": bool(seed)}, problem="qubo", energy=energy)
        for seed, energy in enumerate([-5, 9])
    ]
    assert [(row["settings"], row["best"]) for row in rows_of(records)] == [
        ("maximize=false", "-5"),
        ("maximize=true", "9"),
    ]


def test_namesakes_are_told_apart_and_a_retried_run_counts_once():
    failed = make_record("mine", status="failed", cut=None, iterations=None, graph_sha256="a" * 64)
    records = [failed, run(1, graph_sha256="a" * 64), run(2, graph_sha256="b" * 64)]
    rows = rows_of(records + records)
    assert [(row["instance"], row["runs"], row["best"]) for row in rows] == [
        ("mine aaaaaaaa", "1", "1"),
        ("mine bbbbbbbb", "1", "2"),
    ]


def test_threads_make_a_row_only_where_they_were_swept():
    assert len(rows_of([run(1, seed, settings={"threads": seed + 1}) for seed in (0, 1)])) == 1
    assert len(rows_of([run(1, 0, settings={"threads": count}) for count in (1, 2)])) == 2


def test_rows_say_how_runs_ended_and_come_in_natural_order():
    records = [run(1, 0, "G10"), run(1, 0, "G2"), run(1, 1, "G2", search={"status": "time_limit"})]
    assert [(row["instance"], row["status"]) for row in rows_of(records)] == [
        ("G2", "1 converged, 1 time_limit"),
        ("G10", "converged"),
    ]


@pytest.mark.parametrize(
    ("cut", "gap", "record"),
    [(11600, "0.207", "false"), (11624, "0", "false"), (11625, "-0.0086", "true")],
)
def test_the_shipped_value_marks_a_record(cut, gap, record):
    [row] = rows_of([run(cut, cut_bound=12000, graph_sha256=G1["graph_sha256"])])
    assert (row["best_known"], row["gap_percent"], row["record"]) == ("11624", gap, record)


@pytest.mark.parametrize(
    "text",
    [
        "instance,best\nmine,99\n",
        "\ufeffName;Best known;seconds\r\nmine;99;3\r\n",
        "mine,99",
        "Our results;;\n\ninstance;best;note\nmine;99,0;\nmine;\N{MINUS SIGN}5;\n",
        "# theirs\nfile,vertices,best_cut\nsome/mine.txt.gz,8,99.0\n\n",
        "graph,gurobi\nmine,97\nmine,99\nmine,\n",
        "problem,instance,seconds,cut\nbisection,mine,1,500\nmaxcut,mine,2,99\n",
    ],
)
def test_a_reference_file_may_be_laid_out_in_many_ways(table, text):
    [row], result = table([run(100)], text)
    assert (row["best_known"], row["record"], result.stderr) == ("99", "true", "")


def test_a_maximum_cut_is_no_reference_for_a_bisection(table):
    [row], result = table([run(100, problem="bisection")], "instance,best_cut\nmine,500\n")
    assert (row["best_known"], row["record"]) == ("", "false")
    assert "no run matches mine" in result.stderr


@pytest.mark.parametrize("value", [None, "x", [1], {"a": []}, -1e300, 0])
def test_no_field_of_a_record_can_cause_a_traceback(tmp_path, value):
    for record in read_records(ROOT / "tests/fixtures/v1/problems.jsonl"):
        for name in record:
            (tmp_path / "r.json").write_text(json.dumps(record | {name: value}))
            assert sketchycgal("table", tmp_path / "r.json").exit_code in (0, 1)


def test_a_table_or_a_report_is_a_reference_too(table, tmp_path):
    _, theirs = table([run(105, name="=odd")])
    for text in (theirs.stdout, (tmp_path / "runs.csv").read_text()):
        [row], _ = table([run(100, name="=odd")], text)
        assert (row["instance"], row["best_known"], row["record"]) == ("'=odd", "105", "false")


def test_references_that_match_nothing_or_pass_the_bound_get_a_warning(table):
    _, result = table([run(100)], "instance,best\nmine,121\nmien,5\n")
    assert result.exit_code == 0
    assert "known.csv: no run matches mien" in result.stderr
    assert "121 passes the proved bound 120" in result.stderr


@pytest.mark.parametrize(
    ("known", "record"), [("100.2", "false"), ("100.20", "true"), ("100", "true")]
)
def test_a_record_must_beat_the_digits_that_were_given(table, known, record):
    assert table([run(100.24)], f"mine,{known}\n")[0][0]["record"] == record


def test_an_sdps_iterate_is_no_record_and_an_assumed_bound_is_set_apart(table):
    fields = {"objective": 5.0, "upper_bound": None, "conditional_upper_bound": 4.5}
    [row], _ = table([make_record("mine", problem="sdp", **fields)], "mine,4.000\n")
    shown = [row[key] for key in ("best", "bound", "conditional_bound", "optimal", "record")]
    assert shown == ["5", "", "4.5", "", "false"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "known.csv: there is no reference value"),
        ("mine 99\n", "line 1: expected CSV"),
        ("instance,best\nmine,1,234\n", "line 2: 3 cells under 2 columns"),
        ('instance,best\nmine,"1,234"\n', "line 2: best is '1,234', not a number"),
        ("instance;best\nmine;1,234\n", "line 2: best is '1,234', not a number"),
        ("instance,best\nmine,inf\n", "line 2: best is 'inf', not a number"),
        ('instance,best\n"mine,1\n', "line 2: a quote is not closed"),
        ("instance,best\n,1\n", "line 2: the instance has no name"),
        ("instance,a,b\nmine,1,2\n", "line 1: cannot tell which column"),
        ("instance,best,best\nmine,1,2\n", "line 1: two columns are called best"),
    ],
)
def test_a_bad_reference_is_refused(table, text, message):
    _, result = table([run(100)], text)
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr


def test_the_table_cannot_overwrite_a_report_and_can_be_written_twice(tmp_path):
    write_table(report := tmp_path / "results.csv", [run(100)])
    before = report.read_bytes()
    for source in (report, tmp_path):
        assert "is an input" in sketchycgal("table", source, "--out", report).stderr
    assert report.read_bytes() == before
    for name, start in [
        ("t.csv", "problem,"),
        ("t.csv", "problem,"),
        ("t.tex", "%"),
        ("t.md", "|"),
    ]:
        assert sketchycgal("table", tmp_path, "--out", tmp_path / name).exit_code == 0
        assert (tmp_path / name).read_text().startswith(start)


@pytest.mark.parametrize("path", ["v1/problems.jsonl", "v1/records.csv", "v1/suite", "v1-records"])
def test_stored_reports_make_a_table(path):
    records = read_records(ROOT / "tests/fixtures" / path)
    rows = rows_of(records)
    solved = {(each["problem"], each["instance"]) for each in records if each.get("iterations")}
    assert solved == {(row["problem"], row["instance"]) for row in rows if row.get("best")} != set()


def test_markdown_marks_optima_and_records_and_drops_idle_columns():
    proved = run(11625, cut_bound=11625, optimal=True, graph_sha256=G1["graph_sha256"])
    [[first, second]] = tables(Table([proved, run(3, name="other")]).text("markdown"))
    assert [(row["Optimal"], row["Record"]) for row in (first, second)] == [
        ("yes", "new"),
        ("no", ""),
    ]
    assert not {"Problem", "Mean", "Settings"} & set(first)


@given(
    st.text(st.sampled_from("a1 _*`[]()<>|&;~$\\=+-@'\",é"), min_size=1).filter(
        lambda t: t == t.strip()
    )
)
def test_names_stay_text(name):
    columns, rows = [Column("instance", "Instance", is_text=True)], [{"instance": name}]
    _, [cell] = csv.reader(io.StringIO(as_csv(columns, rows)))
    assert cell in (name, f"'{name}")
    assert cell[0] not in "=+-@"
    parser = (
        pytest.importorskip("markdown_it")
        .MarkdownIt("commonmark")
        .enable(["table", "strikethrough"])
    )
    _, parsed = (
        each.children for each in parser.parse(as_markdown(columns, rows)) if each.children
    )
    assert [(each.type, each.content) for each in parsed] == [("text", name)]


def test_latex_spells_each_special_character():
    text = Table([run(-1.5e-7, name=ODD_NAMES[0], cut_bound=-1e-7)]).text("latex")
    assert r"a\_b\%c\&d\#e\$f\{g\}\textasciitilde{}\textasciicircum{}\textbackslash{}h &" in text
    assert r"$-1.5 \times 10^{-7}$" in text


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles(tmp_path):
    text = Table([run(-3, name=name) for name in ODD_NAMES]).text("latex")
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{head}\n{text}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout
