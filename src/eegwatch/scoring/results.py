"""What is scored: output folders, or any detector's SzCORE events tables."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation
from eegwatch.datasets.discovery import walk
from eegwatch.datasets.labels import EVENTS_SUFFIX
from eegwatch.datasets.stored_run import load_run_summary
from eegwatch.formats import output
from eegwatch.formats.annotations import read_seizures
from eegwatch.formats.output.reading import is_output_folder, read_alarms, read_epochs
from eegwatch.scoring.references import stated_duration_s


@dataclass(frozen=True, eq=False)
class Result:
    name: str
    path: Path
    """An output folder, or an events table."""
    duration_s: float | None
    source: Path | None = None
    alarm_kinds: frozenset[str] = frozenset({"seizure"})
    """Which of ``seizure`` and ``drowsy`` its profile raises."""

    def alarms(self) -> list[Alarm]:
        """An events table says nothing of when it knew, so its onsets stand in for the alarms."""
        if self.path.is_dir():
            alarms = read_alarms(self.path)
            return [replace(alarm, cleared_s=self.duration_s) if alarm.active else alarm for alarm in alarms]
        return [
            Alarm(f"seizure-{number}", "seizure", "high", event.onset_s, "", event.onset_s + event.duration_s)
            for number, event in enumerate(self.events(), 1)
        ]

    def count_channels(self) -> int | None:
        """How many channels the analysis began with; None if the result does not say."""
        with suppress(InputError):
            for row in read_epochs(self.path) if self.path.is_dir() else ():
                return row.n_channels
        return None

    def events(self) -> list[Annotation]:
        return read_seizures(self.path / output.EVENTS if self.path.is_dir() else self.path)


def find_results(path: Path) -> list[Result]:
    if not path.exists():
        raise InputError(f"There are no results at {path}; make them with `eegwatch analyze`.")
    if path.name in output.RESULT_FILES and is_output_folder(path.parent):
        path = path.parent
    if is_output_folder(path):
        return [_folder_result(path, path.resolve().name)]
    if path.is_file():
        return [Result(path.stem, path, stated_duration_s(path))]
    results = []
    for found in walk(path):
        folder = found if found.is_dir() else found.parent
        if (found.is_dir() or found.name == output.SUMMARY) and is_output_folder(folder):
            results.append(_folder_result(folder, folder.relative_to(path).as_posix()))
        elif found.name.endswith(EVENTS_SUFFIX):
            results.append(Result(found.relative_to(path).with_suffix("").as_posix(), found, stated_duration_s(found)))
    if not results:
        raise InputError(f"{path} holds no output folder and no X_events.tsv; make some with `eegwatch analyze`.")
    return results


def _folder_result(folder: Path, name: str) -> Result:
    summary = load_run_summary(folder)
    settings, source = summary.settings, summary.source.path
    kinds = {"drowsy" if settings.profile == "drowsiness" else "seizure", *settings.alarms.also}
    return Result(name, folder, summary.duration_s, Path(source) if source else None, frozenset(kinds))
