"""Writing an output folder."""

import json
import re
import secrets
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from eegwatch.core.disk import held_open_text
from eegwatch.core.errors import InputError
from eegwatch.core.paths import expand_home
from eegwatch.core.results import Alarm, EpochResult, LogEntry
from eegwatch.formats import output
from eegwatch.formats.output import rows
from eegwatch.formats.output.files import append_text, replace_text
from eegwatch.formats.output.reading import is_output_folder, read_log, read_summary


def new_run_folder(parent: Path, patient: str = "") -> Path:
    """A name for a run's folder that sorts by time and is its own even among monitors started together."""
    parts = (f"{datetime.now():%Y-%m-%d_%H%M%S}", "-".join(re.findall(r"\w+", patient))[:48], secrets.token_hex(2))
    return expand_home(parent) / "_".join(filter(None, parts))


def check_replaceable(folder: Path) -> None:
    """Raise `InputError` if writing results here would lose something that cannot be made again."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give --out a folder.")
    present = [name for name in output.RESULT_FILES if (folder / name).exists()]
    if not present:
        return
    if not is_output_folder(folder):
        holds = f"a {present[0]} that eegwatch did not write"
    elif read_summary(folder).get("source", {}).get("live"):
        holds = "an earlier live run"
    elif (folder / output.CORRECTIONS).exists():
        holds = "a reviewer's corrections"
    elif any(entry.event in ("note", "mark") for entry in read_log(folder)):
        holds = "notes or marks on earlier results"
    else:
        return
    raise InputError(f"{folder} holds {holds}, which would be lost; give --out another folder.")


def append_log(folder: Path, *entries: LogEntry) -> None:
    append_text(folder / output.LOG, "".join(map(rows.log_line, entries)), sync=True)


class OutputWriter:
    """Gathers results in memory; `flush` writes them, and can be called again after it fails."""

    def __init__(self, folder: Path, summary: dict[str, Any], *, features: bool = False) -> None:
        check_replaceable(folder)
        self.folder = folder
        self._features = features
        self._epoch_rows: list[Any] = []
        self._feature_rows: list[Any] = []
        self._feature_header_due = True
        self._entries: list[LogEntry] = []
        self._alarms: dict[str, Alarm] = {}
        self._alarms_changed = False
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The summary comes first, since it marks the folder as ours.
            self._write_summary(summary)
            for name in (output.FEATURES, output.LOG, output.REPORT):
                (folder / name).unlink(missing_ok=True)
            replace_text(folder / output.EPOCHS, rows.table_text([rows.EPOCH_COLUMNS]))
            self._write_alarms()
            self._write_events(summary)
        except OSError as error:
            if held := held_open_text(error):
                raise InputError(f"In {folder}, {held}.") from error
            raise InputError(f"{folder} cannot be written ({error.strerror}); give --out another folder.") from error

    @property
    def n_unwritten_rows(self) -> int:
        return len(self._epoch_rows) + len(self._feature_rows)

    def add(self, item: EpochResult | Alarm | LogEntry) -> None:
        if isinstance(item, Alarm):
            self._alarms[item.id] = item
            self._alarms_changed = True
        elif isinstance(item, LogEntry):
            self._entries.append(item)
        else:
            self._alarms.update((alarm.id, alarm) for alarm in item.ongoing)
            self._epoch_rows.append(rows.epoch_row(item))
            if self._features:
                if self._feature_header_due:
                    self._feature_rows.append(rows.FEATURE_COLUMNS + item.channels.feature_names)
                    self._feature_header_due = False
                self._feature_rows += rows.feature_rows(item)

    def flush(self, summary: dict[str, Any] | None = None) -> None:
        """Write what has been added, alarms first. A summary also brings summary.json and events.tsv up to date.

        One file that cannot be written holds up no other; the first `OSError` is raised at the end.
        """
        steps: list[Callable[[], None]] = [self._write_alarms] * bool(summary or self._alarms_changed)
        steps += [partial(self._write_events, summary)] if summary else []
        steps += [self._write_log, partial(self._append, output.EPOCHS, self._epoch_rows)]
        steps += [partial(self._append, output.FEATURES, self._feature_rows)]
        steps += [partial(self._write_summary, summary)] if summary else []
        errors = []
        for step in steps:
            try:
                step()
            except OSError as error:
                errors.append(error)
                # A summary that says "finished" vouches for the tables.
                if summary:
                    summary["finished"] = False
        if errors:
            raise errors[0]

    def _write_alarms(self) -> None:
        replace_text(self.folder / output.ALARMS, rows.alarms_text(self._alarms.values()))
        self._alarms_changed = False

    def _write_events(self, summary: dict[str, Any]) -> None:
        started = summary["source"]["start_time"]
        start_time = datetime.fromisoformat(started) if started else None
        events = rows.events_text(self._alarms.values(), start_time, summary["duration_s"])
        replace_text(self.folder / output.EVENTS, events)

    def _write_log(self) -> None:
        if self._entries:
            append_log(self.folder, *self._entries)
            self._entries.clear()

    def _append(self, name: str, pending: list[Any]) -> None:
        if pending:
            append_text(self.folder / name, rows.table_text(pending))
            pending.clear()

    def _write_summary(self, summary: dict[str, Any]) -> None:
        replace_text(self.folder / output.SUMMARY, json.dumps(summary, indent=2) + "\n")
