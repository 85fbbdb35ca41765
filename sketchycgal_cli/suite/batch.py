"""Do the runs of a suite that its folder does not hold yet."""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from sketchycgal_cli import kernels
from sketchycgal_cli.errors import EXPECTED_ERRORS
from sketchycgal_cli.formats.atomic import naming_write_errors
from sketchycgal_cli.report.record import Record, is_finished
from sketchycgal_cli.suite.config import read_suite
from sketchycgal_cli.suite.folder import Folder
from sketchycgal_cli.suite.local import run_locally
from sketchycgal_cli.suite.tasks import Task, make_tasks

Notify = Callable[[str], object]


class Batch:
    """A suite file and its folder. Making one checks the file, and writes nothing."""

    def __init__(self, suite_path: str, folder_path: str) -> None:
        self.folder = Folder(folder_path)
        suite = read_suite(suite_path, folder_path, reserved=self.folder.own_files)
        kernels.backend()
        self.tasks = make_tasks(suite.runs, folder_path)
        self._limits = suite.limits
        self._title = Path(suite_path).name

    def records(self) -> list[Record | None]:
        """Return what the folder holds for each task."""
        stored = self.folder.records()
        return [stored.get(task.key) for task in self.tasks]

    def run(
        self,
        *,
        jobs: int,
        scheduler: str | None,
        notify: Notify,
        begin: Callable[[int], Callable[[Record], object]],
    ) -> list[str]:
        """Return why any of the folder's reports could not be written.

        `begin` takes the count of runs found finished, and gives a callback for new records.
        """
        with ExitStack() as stack:
            if scheduler is not None:
                from sketchycgal_cli.suite.cluster import connect, run_on_cluster

                client = stack.enter_context(closing(connect(scheduler)))
            lock = stack.enter_context(self.folder.claimed(notify))
            pending = self._pending()
            if scheduler is None:
                records = run_locally(pending, self._limits, jobs=jobs, keep_open=[lock])
            else:
                if any(task.run.values["checkpoint"] for task in pending):
                    notify("runs on a cluster save no checkpoints")
                records = run_on_cluster(pending, self._limits, client=client, notify=notify)
            return self._record_all(records, begin(len(self.tasks) - len(pending)))

    def _pending(self) -> list[Task]:
        """Return the tasks to do, with the folders made that their files go in."""
        pairs = zip(self.tasks, self.records(), strict=True)
        pending = [task for task, record in pairs if not is_finished(record)]
        for parent in {Path(path).parent for task in pending for path in task.run.outputs.values()}:
            with naming_write_errors(parent):
                parent.mkdir(parents=True, exist_ok=True)
        return pending

    def _record_all(
        self, records: Generator[Record, None, None], report: Callable[[Record], object]
    ) -> list[str]:
        try:
            with closing(records):
                for record in records:
                    self.folder.append(record)
                    report(record)
        except BaseException:
            # Report what has finished, without hiding why the suite ended.
            with suppress(*EXPECTED_ERRORS):
                self.folder.write_reports(self.tasks, self._title)
            raise
        return self.folder.write_reports(self.tasks, self._title)
