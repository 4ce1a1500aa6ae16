"""One run of `analyze`: plan, pass over what is finished, share out the rest, and write the table."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from eegwatch.batch import folders
from eegwatch.batch.planning import make_plan
from eegwatch.batch.pool import ClusterPool, InlinePool, Lost, Pool, ProcessPool
from eegwatch.batch.pool import usable_cores as usable_cores
from eegwatch.batch.provenance import method_sha256
from eegwatch.batch.table import Row, check_table_is_ours, write_table
from eegwatch.batch.task import Draft, Failure, Task, describe, perform
from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.units import chosen_microvolts_per_unit
from eegwatch.formats import output
from eegwatch.formats.sidecars import recording_files
from eegwatch.pipeline.models import load_models


class Batch:
    """Recordings on their way into `out`. `rows` is right at every moment, also after an interruption."""

    def __init__(
        self, paths: Sequence[Path], out: Path, settings: Settings, *, features: bool = False, report: bool = False
    ) -> None:
        self.out = out.resolve()
        if self.out.is_file():
            raise InputError(f"{out} is a file; give --out a folder.")
        check_table_is_ours(self.out)
        # A bad model or unit is one error, not one for each recording.
        load_models(settings)
        if settings.source.unit is not None:
            chosen_microvolts_per_unit(settings.source.unit)
        self._settings = _with_absolute_paths(settings)
        self._method_sha256 = method_sha256(settings)
        self._features, self._report = features, report
        self._plan = make_plan(paths, self.out)
        self.rows = {source: Row(source, folder) for source, folder in self._plan.folders.items()}
        self.rows |= {path: Row(path, None, "failed", error=why) for path, why in self._plan.unreadable.items()}
        self.only_bad_input = True
        """Whether every recording so far failed through a fault of its own."""

    def run(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: Callable[[int, float], None] = lambda finished, share: None,
        on_note: Callable[[str], None] = lambda note: None,
    ) -> None:
        """Do the work. `on_progress` gets the number of recordings settled and the share of this run's bytes."""
        for note in self._plan.notes:
            on_note(note)
        with folders.drafts_folder(self.out) as drafts:
            try:
                tasks = [task for source in self._plan.folders if (task := self._task_if_due(source, drafts))]
                if tasks:
                    self._share_out(tasks, jobs or usable_cores(), scheduler, on_progress, on_note)
                on_progress(len(self.rows), 1.0)
            finally:
                write_table(self.out, self.rows.values(), self._method_sha256)

    def _task_if_due(self, source: Path, drafts: Path) -> Task | None:
        folder = self._plan.folders[source]
        try:
            size_bytes = 1 + sum(path.stat().st_size for path in recording_files(source))
            task = Task(
                source, folder, drafts, self._settings, self._method_sha256, self._features, self._report, size_bytes
            )
            if (provenance := folders.current_provenance(task)) is None:
                folders.check_ours(folder)
                return task
            if self._report and not (folder / output.REPORT).exists():
                from eegwatch.report import write_report

                write_report(folder)
        except Exception as error:
            self._fail(source, describe(error))
        else:
            self.rows[source] = Row.finished(source, folder, provenance, reused=True)
            self.only_bad_input = False
        return None

    def _share_out(
        self,
        tasks: list[Task],
        jobs: int,
        scheduler: str | None,
        on_progress: Callable[[int, float], None],
        on_note: Callable[[str], None],
    ) -> None:
        # The largest go first, so that no core is left alone with a long recording at the end.
        tasks.sort(key=lambda task: -task.size_bytes)
        total_bytes, settled = sum(task.size_bytes for task in tasks), len(self.rows) - len(tasks)
        shares: dict[Path, float] = {}
        done_bytes = 0.0

        def advance(index: int, share: float) -> None:
            nonlocal done_bytes
            task = tasks[index]
            done_bytes += (share - shares.get(task.source, 0.0)) * task.size_bytes
            shares[task.source] = share
            on_progress(settled, done_bytes / total_bytes)

        pool: Pool
        if scheduler:
            pool = ClusterPool(scheduler, None, on_note)
        else:
            # Cores that would get no recording become feature threads.
            settings = _with_analysis(self._settings, jobs=min(256, max(1, jobs // len(tasks))))
            tasks = [replace(task, settings=settings) for task in tasks]
            # A worker keeps one recording's crash from the others. For a single one it would only cost its start.
            pool = ProcessPool(jobs) if len(tasks) > 1 else InlinePool()
        with pool, closing(pool.as_finished(perform, [(task,) for task in tasks], advance)) as outcomes:
            for index, outcome in outcomes:
                self._settle(tasks[index], Failure(outcome.reason) if isinstance(outcome, Lost) else outcome)
                settled += 1
                advance(index, 1.0)

    def _settle(self, task: Task, outcome: Draft | Failure) -> None:
        if isinstance(outcome, Failure):
            self._fail(task.source, outcome)
            return
        try:
            folders.publish(outcome, task.folder)
        except (EegwatchError, OSError) as error:
            self._fail(task.source, describe(error))
        else:
            self.rows[task.source] = Row.finished(task.source, task.folder, outcome.provenance)
            self.only_bad_input = False

    def _fail(self, source: Path, failure: Failure) -> None:
        self.rows[source] = replace(self.rows[source], status="failed", error=failure.reason)
        self.only_bad_input &= failure.bad_input


def _with_analysis(settings: Settings, **changes: object) -> Settings:
    return settings.model_copy(update={"analysis": settings.analysis.model_copy(update=changes)})


def _with_absolute_paths(settings: Settings) -> Settings:
    """A Dask worker has a working folder of its own."""
    models, rules = settings.analysis.models, settings.analysis.fuzzy_rules
    return _with_analysis(
        settings, models=tuple(path.resolve() for path in models), fuzzy_rules=rules and rules.resolve()
    )
