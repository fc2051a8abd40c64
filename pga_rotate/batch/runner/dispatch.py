"""Shares the files out among workers, and publishes what comes back."""

import os
import signal
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...drafts import draft_name
from ..errors import FileError, explain
from ..formats import check_input
from .jobs import Job
from .process import Worker, pause, worker_command
from .publish import Publisher, exists_error
from .report import Progress, Report, entry

INTERRUPTED = 130


@dataclass(frozen=True)
class Options:
    report: Path | None
    report_geometry: bool
    overwrite: bool
    skip_existing: bool
    jobs: int
    timeout: float
    inputs: Sequence[Path] = ()
    """The files that are read besides the jobs' own, such as the recipe and the artwork."""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="pga-rotate-", ignore_cleanup_errors=True) as name:
        yield Path(name)


def run_jobs(jobs: Sequence[Job], work: dict[str, Any], options: Options) -> int:
    """Do all the jobs.

    `work` is the part of the request that all files share. Returns the exit code.
    """
    inputs = [*options.inputs, *(job.source for job in jobs)]
    run = _Run(work, options, Publisher(options.overwrite, inputs))
    report = options.report and Report(
        options.report, inputs, options.overwrite, options.skip_existing
    )
    progress = Progress(len(jobs))
    with _on_interrupt(run.stop), closing(run.results(jobs)) as results:
        for index, result in results:
            progress.add(result)
            if report:
                report.add(index, result)
        if report:
            with scratch_folder() as scratch:
                report.write(progress.counts, scratch)
    progress.finish()
    return INTERRUPTED if progress.counts["cancelled"] else int(progress.counts["failed"] > 0)


def inspect_file(path: Path, work: dict[str, Any], timeout: float) -> dict[str, Any]:
    worker = Worker(worker_command(), timeout)
    check_input(path)
    with scratch_folder() as scratch, closing(worker):
        worker.ask(work | {"task": "inspect", "source": str(path.absolute())}, scratch)
        while (reply := worker.reply()) is None:
            pause([worker])
    return reply


class _Run:
    def __init__(self, work: dict[str, Any], options: Options, publisher: Publisher) -> None:
        self._work, self._options, self._publisher = work, options, publisher
        self._command = worker_command()
        self._stopped = False

    def stop(self) -> None:
        self._stopped = True

    def results(self, jobs: Sequence[Job]) -> Generator[tuple[int, dict[str, Any]], None, None]:
        """Yield each job's place and its entry for the report, as they finish."""
        waiting, count = enumerate(jobs), min(self._options.jobs, len(jobs))
        workers = [Worker(self._command, self._options.timeout) for _ in range(count)]
        with ExitStack() as stack:
            lanes = [stack.enter_context(closing(self._lane(waiting, each))) for each in workers]
            while lanes:
                done = False
                for lane in list(lanes):
                    try:
                        result = next(lane)
                    except StopIteration:
                        lanes.remove(lane)
                        continue
                    if result is not None:
                        done = True
                        yield result
                if not done:
                    pause(workers)

    def _lane(
        self, waiting: Iterator[tuple[int, Job]], worker: Worker
    ) -> Generator[Any, None, None]:
        """Do one worker's share of the jobs. Yield None while it is busy, and else a result."""
        with closing(worker):
            for index, job in waiting:
                try:
                    result = yield from self._attempt(job, worker)
                except FileError as error:
                    result = entry(job, "failed", error=str(error))
                except OSError as error:
                    result = entry(
                        job, "failed", error=f"The file can't be done: {explain(error)}."
                    )
                yield index, result

    def _attempt(self, job: Job, worker: Worker) -> Generator[None, None, dict[str, Any]]:
        if self._stopped:
            return entry(job, "cancelled")
        if job.problem:
            raise FileError(job.problem)
        if self._options.skip_existing and job.target.is_file():
            return entry(job, "skipped")
        check_input(job.source)
        if os.path.lexists(job.target) and not self._options.overwrite:
            raise exists_error(job.target)

        part = draft_name(job.target.absolute())
        request = {
            "source": str(job.source.absolute()),
            "name": job.target.name,
            "part": str(part),
            "verify": self._options.report is not None,
            "geometry": self._options.report_geometry,
        }
        with scratch_folder() as scratch, ExitStack() as stack:
            stack.callback(_remove_leftovers, part)
            worker.ask(self._work | request, scratch)
            while not self._stopped and (reply := worker.reply()) is None:
                yield
            if self._stopped:
                worker.close()
                return entry(job, "cancelled")
            assert reply is not None
            files = [(Path(draft), job.target.parent / name) for draft, name in reply.pop("files")]
            self._publisher.publish(files, job.source, map(Path, reply.pop("linked")))
        return entry(job, "done", side_files=[str(target) for _, target in files[:-1]], **reply)


def _remove_leftovers(part: Path) -> None:
    for path in (part, part.with_name(part.name + "@")):  # Blender's own name while it saves
        with suppress(OSError):
            path.unlink()


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and a polite kill call `stop`, in place of an exception at a random moment."""
    with ExitStack() as restore:
        with suppress(ValueError):  # only a program's main thread can take signals
            for number in (signal.SIGINT, signal.SIGTERM):
                before = signal.signal(number, lambda *_: stop())
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
        yield
