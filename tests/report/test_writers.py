import csv
import errno
import json
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.writers import check_output, write_record, write_table
from tests.report.records import make_record

FAILED = {
    "schema_version": 1,
    "problem": "sdp",
    "instance": "x",
    "status": "failed",
    "error": "a\nb",
}
QAP = make_record("nug12", problem="qap", cost=578, permutation=[2, 1], later={"deep": {"x": 1}})
TRICKY = ["", "null", "12", "1e5", "TRUE", "[1]", '"a"', "'", "=1+1", "-x", " 7", "NaN", "\udcff"]
TEXT = st.sampled_from(TRICKY) | st.text(max_size=6)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e300, 1e300) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT | st.just("a.b"), inner),
    max_leaves=6,
)
appended = pytest.mark.parametrize("name", ["out.jsonl", "out.csv"])


@contextmanager
def disk_full_at(size):
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@given(st.lists(st.tuples(TEXT, VALUES), min_size=1, max_size=3))
def test_csv_reads_back_to_the_same_records(tmp_path, extras):
    path = tmp_path / "out.csv"
    path.unlink(missing_ok=True)
    records = [make_record(name, extra=value) for name, value in extras]
    for record in records:
        write_record(path, record)
    assert json.dumps(read_records(path), sort_keys=True) == json.dumps(records, sort_keys=True)


def test_problems_and_failures_share_one_header(tmp_path):
    records = [FAILED, make_record(), QAP, FAILED]
    for record in records:
        write_record(tmp_path / "out.csv", record)
    write_table(tmp_path / "table.csv", records)
    assert read_records(tmp_path / "out.csv") == read_records(tmp_path / "table.csv") == records
    assert [row["time_seconds.solve"] for row in rows_of(tmp_path / "out.csv")] == [
        *("", "1.0", "1.0", "")
    ]


def test_formulas_stay_text_and_plain_names_stay_plain(tmp_path):
    for name in ["=cmd|'x'!A1", "@SUM(1)", "+1", "-2", "\t=1", "144"]:
        write_record(tmp_path / "out.csv", make_record(name, cut=-3.0))
    rows = rows_of(tmp_path / "out.csv")
    assert [row["instance"] for row in rows] == [
        *("'=cmd|'x'!A1", "'@SUM(1)", "'+1", "'-2", '"\\t=1"', "144")
    ]
    assert rows[0]["cut"] == "-3.0"


def test_json_is_strict_and_replaced(tmp_path):
    write_record(tmp_path / "out.json", make_record("old"))
    write_record(tmp_path / "out.json", make_record(gap=np.inf, cut=np.float32(2), n=np.int64(3)))
    assert json.loads((tmp_path / "out.json").read_text()) == make_record(gap=None, cut=2, n=3)


@appended
def test_a_tear_anywhere_loses_no_finished_record(tmp_path, name):
    path = tmp_path / name
    first, second, third = map(make_record, "abc")
    write_record(path, first)
    first_end = path.stat().st_size
    write_record(path, second)
    whole = path.read_bytes()
    for length in [*range(0, first_end - 12, 23), *range(first_end, len(whole) - 12, 23)]:
        path.write_bytes(whole[:length])
        kept = [first] if length >= first_end else []
        assert read_records(path) == kept
        check_output(path)
        write_record(path, third)
        assert read_records(path) == [*kept, third]


@appended
def test_a_whole_last_line_needs_no_newline(tmp_path, name):
    path = tmp_path / name
    write_record(path, make_record("a"))
    path.write_bytes(path.read_bytes().rstrip())
    write_record(path, make_record("b"))
    assert read_records(path) == [make_record("a"), make_record("b")]


@pytest.mark.parametrize("name", ["out.json", "out.jsonl", "out.csv"])
@pytest.mark.parametrize("record", [make_record("b" * 99), QAP])
def test_a_full_disk_leaves_the_file_as_it_was(tmp_path, name, record):
    path = tmp_path / name
    write_record(path, make_record())
    before = path.read_bytes()
    with pytest.raises(OutputError, match=f"cannot write .*{name}"), disk_full_at(len(before) + 20):
        write_record(path, record)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


@appended
def test_parallel_writers_lose_nothing_while_columns_are_added(tmp_path, name):
    records = [make_record(f"G{index:02}", **{f"new{index // 2}": 1}) for index in range(40)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda record: write_record(tmp_path / name, record), records))
    assert sorted(read_records(tmp_path / name), key=lambda each: each["instance"]) == records


def test_a_table_saved_by_a_spreadsheet_can_be_added_to(tmp_path):
    path = tmp_path / "out.csv"
    write_record(path, make_record())
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    write_record(path, make_record("b"))
    write_record(path, QAP)
    assert read_records(path) == [make_record(), make_record("b"), QAP]


@appended
@pytest.mark.parametrize("content", ["name,age\nx,3\n", "my notes", '{\n "a": 1\n}\n'])
def test_a_foreign_file_is_left_alone(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    for attempt in (check_output, lambda path: write_record(path, make_record())):
        with pytest.raises(OutputError, match="cannot add to"):
            attempt(tmp_path / name)
    assert (tmp_path / name).read_text() == content


@pytest.mark.parametrize(
    ("name", "count", "cause"),
    [("a.txt", 1, "ends in"), ("a.json", 2, "one record"), ("no/a.csv", 1, "folder does not")],
)
def test_bad_paths_are_refused_up_front(tmp_path, name, count, cause):
    with pytest.raises(OutputError, match=cause):
        check_output(tmp_path / name, count)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOTSUP, 45, 524])
@pytest.mark.parametrize("name", ["records.jsonl", "records.csv"])
def test_a_file_system_with_no_locks_keeps_the_record(tmp_path, monkeypatch, name, number):
    def refuse(file, kind):
        raise OSError(number, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    for _ in range(2):
        write_record(str(tmp_path / name), QAP)
    assert [record["cost"] for record in read_records(str(tmp_path / name))] == [578, 578]
