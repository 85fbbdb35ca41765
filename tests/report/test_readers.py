import json
from pathlib import Path

import pytest

from sketchycgal_cli.errors import InputError
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.writers import write_record, write_table
from tests.report.records import make_record

FIXTURES = Path(__file__).parents[1] / "fixtures" / "v1"
LINE = json.dumps(make_record()) + "\n"


def test_version_1_reports_still_open():
    records = read_records(FIXTURES / "records.jsonl")
    assert read_records(FIXTURES / "records.csv") == records
    assert [(each["instance"], each["status"], each.get("cut")) for each in records] == [
        ("pentagon", "converged", 4),
        ("=missing", "failed", None),
    ]


def test_a_folder_gives_each_record_once_and_skips_other_files(tmp_path):
    first, second = make_record("a"), make_record("b")
    write_record(tmp_path / "a.json", first)
    write_record(tmp_path / "results.jsonl", first)
    write_record(tmp_path / "results.jsonl", second)
    write_table(tmp_path / "results.csv", [make_record("stale")])
    (tmp_path / "history.csv").write_text("iteration,gap\n1,2\n")
    (tmp_path / "verdict.json").write_text('{"schema_version": 1, "valid": true}')
    (tmp_path / "other.json").write_text('{"name": 1}')
    assert read_records(tmp_path) == [first, second]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LINE + LINE[:50] + "\n" + LINE, "line 2: not valid JSON"),
        (LINE + LINE.replace('"schema_version": 1', '"schema_version": 2'), "line 2: .*upgrade"),
        (LINE.replace("11600.0", '"11600,0"'), "line 1: cut is '11600,0', not a number"),
        (LINE.replace('"settings": {', '"settings": 3, "x": {'), "settings is 3"),
        ("schema_version,instance\n1\n", "line 2: 1 cells under 2 columns"),
        ("800 19176\n", "not a report"),
    ],
)
def test_damage_is_named(tmp_path, content, message):
    (tmp_path / "in.jsonl").write_text(content)
    with pytest.raises(InputError, match=message):
        read_records(tmp_path / "in.jsonl")


def test_semicolons_a_title_and_utf16_are_read(tmp_path):
    path = tmp_path / "in.csv"
    write_record(path, make_record())
    path.write_text("My runs\n" + path.read_text().replace(",", "; ") + ";;;\n", encoding="utf-16")
    assert read_records(path) == [make_record()]
