"""A suite's output folder. `results.jsonl` is the truth, and the other two files follow from it."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sketchycgal_cli.errors import OutputError
from sketchycgal_cli.formats.atomic import naming_write_errors, replacing, require_writable
from sketchycgal_cli.report.appending import locked
from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.record import Record, has_result, is_finished
from sketchycgal_cli.report.writers import check_output, write_record, write_table
from sketchycgal_cli.suite.summary import summarize_suite
from sketchycgal_cli.suite.tasks import Task

_PATIENCE_SECONDS = 1.0


class Folder:
    def __init__(self, path: str) -> None:
        self.path = Path(path)
        self.log = self.path / "results.jsonl"
        self.table = self.path / "results.csv"
        self.summary = self.path / "summary.md"
        self._lock = self.path / ".lock"

    @property
    def own_files(self) -> tuple[str, ...]:
        return tuple(map(str, (self.log, self.table, self.summary, self._lock)))

    @contextmanager
    def claimed(self, notify: Callable[[str], object]) -> Iterator[int]:
        """Make the folder, wait until no other suite works in it, and yield the lock."""
        if self.path.exists() and not self.path.is_dir():
            raise OutputError(f"cannot write to {self.path}: it is a file, not a folder")
        notice = threading.Timer(
            _PATIENCE_SECONDS, notify, [f"another suite is using {self.path}; waiting for it"]
        )
        with ExitStack() as stack:
            notice.start()
            try:
                with naming_write_errors(self.path):
                    self.path.mkdir(parents=True, exist_ok=True)
                    lock = stack.enter_context(locked(self._lock))
            finally:
                notice.cancel()
            self._require_usable()
            yield lock.fileno()

    def records(self) -> dict[str, Record]:
        """Return the record that counts for each key: a finished one, else the last."""
        records: dict[str, Record] = {}
        for index, record in enumerate(read_records(self.log) if self.log.exists() else []):
            key = record.get("run_key", f"appended by hand {index}")
            if not is_finished(records.get(key)):
                records[key] = record
        return records

    def append(self, record: Record) -> None:
        write_record(self.log, record)

    def write_reports(self, tasks: Sequence[Task], title: str) -> list[str]:
        """Write the table, which keeps other suites' results too, and this suite's summary.

        Return what failed, as neither file may cost the other.
        """
        records = self.records()
        own = [records.pop(task.key, None) for task in tasks]
        others = [record for record in records.values() if has_result(record)]
        failures = []
        try:
            write_table(self.table, [*filter(None, own), *others])
        except OutputError as error:
            failures.append(str(error))
        try:
            with replacing(self.summary) as file:
                file.write(summarize_suite(title, tasks, own, other_count=len(others)).encode())
        except OutputError as error:
            failures.append(str(error))
        return failures

    def _require_usable(self) -> None:
        check_output(self.log)
        for derived in (self.table, self.summary):
            require_writable(derived)
            if derived.exists() and not self.log.exists():
                raise OutputError(
                    f"{derived} has no {self.log.name} beside it, and would be overwritten: "
                    "delete it or choose another folder"
                )
        self.log.touch()
