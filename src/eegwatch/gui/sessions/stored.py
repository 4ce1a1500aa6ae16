"""A recording or an output folder under review."""

import logging
import math
import threading
from array import array
from dataclasses import replace
from pathlib import Path
from typing import get_args

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import RISK_WORDS, Alarm, EpochResult, LogEntry, Vigilance
from eegwatch.datasets.coverage import Coverage
from eegwatch.datasets.review import Record, Review, Span
from eegwatch.datasets.stored_run import find_run, load_run_summary, open_run_signal
from eegwatch.dsp.montage import select_rows
from eegwatch.dsp.trends import Trends, TrendStore, headline
from eegwatch.formats.catalogue import is_plain_folder
from eegwatch.formats.corrections import Action, Correction
from eegwatch.formats.opening import open_as_set
from eegwatch.formats.output.reading import read_alarms, read_controls, read_epochs, read_log, read_marks
from eegwatch.formats.recording import Recording
from eegwatch.formats.timed import Signal
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.sessions.signals import RecordingSignal
from eegwatch.pipeline.models import load_models
from eegwatch.pipeline.pipeline import Pipeline

_RISKS = (None, *RISK_WORDS)
_VIGILANCES: tuple[Vigilance, ...] = get_args(Vigilance)
_UNKNOWN = -1.0
_CHUNK_S = 5.0
_STOP_WITHIN_S = 0.5


class _Readings:
    """The headline figures of every second, at 16 bytes each."""

    def __init__(self) -> None:
        self._values = array("f")
        self.coverage = Coverage()

    def add(self, time_s: float, risk: str | None, chance: float | None, vigilance: str, drowsy: float | None) -> None:
        self.coverage.add(time_s, bool(risk))
        if (n_skipped := round(time_s) - len(self._values) // 4) >= 0:
            state = _VIGILANCES.index(vigilance) if vigilance in _VIGILANCES else _VIGILANCES.index("unknown")
            row = [_RISKS.index(risk) if risk in _RISKS else 0, chance, state, drowsy]
            self._values.extend([0, _UNKNOWN, _VIGILANCES.index("unknown"), _UNKNOWN] * n_skipped)
            self._values.extend([_UNKNOWN if value is None else value for value in row])

    def at(self, second: int) -> Reading:
        if len(row := self._values[4 * second : 4 * second + 4]) < 4:
            return Reading()
        probability, drowsiness = (None if value == _UNKNOWN else value for value in row[1::2])
        return Reading(_RISKS[int(row[0])], probability, _VIGILANCES[int(row[2])], drowsiness)


class StoredSession(Session):
    """The signal is analysed in the background. A folder's own alarms and figures are shown, never the new ones."""

    phase = "running"

    def __init__(self, name: str, settings: Settings, path: Path, recording: Recording | None) -> None:
        super().__init__(name, settings, folder := path if is_plain_folder(path) else None)
        self.path, self.source = path, recording
        self.review = Review(path, recording.info.start_time if recording else None)
        self.reviewer = ""
        self.record = Record(0.0)
        self._bedside_marks: dict[str, bool] = {}
        self._notes: list[LogEntry] = []
        self._complete = folder is not None
        self._record_lock = threading.RLock()
        self._signal = RecordingSignal(recording) if recording else None
        self._readings = _Readings()
        self._as_run = TrendStore() if folder else None
        self._closed = False
        self.analysis = threading.Thread(target=self._analyse, name="eegwatch-view", daemon=True)
        if recording and self._signal:
            recording.info.check_rate()
            select_rows(recording.info, settings.source.channels)
            self.end_s, self.start_time = self._signal.end_s, recording.info.start_time

    @classmethod
    def of(cls, path: Path, settings: Settings) -> "StoredSession":
        """Open a recording or a folder. A folder takes only the user's own montages from `settings`."""
        return cls.of_folder(find_run(path), settings) if is_plain_folder(path) else cls.of_recording(path, settings)

    @classmethod
    def of_recording(cls, path: Path, settings: Settings) -> "StoredSession":
        recording = open_as_set(path, settings.source)
        load_models(settings)
        session = cls(path.name, settings, recording.path, recording)
        session._take_annotations(recording)
        session._rebuild()
        return session

    @classmethod
    def of_folder(cls, folder: Path, own: Settings | None = None) -> "StoredSession":
        summary = load_run_summary(folder)
        settings, remark = _usable_settings(summary.settings)
        if own and own.display.montages:
            settings = settings.model_copy(update={"display": own.display})
        try:
            recording = open_run_signal(folder)
        except InputError as error:
            recording, remark = None, f"Only the results can be shown: {error}"
        session = cls(summary.source.name, settings, folder, recording)
        session.by_clock, session.start_time = summary.source.live, summary.source.start_time
        # After a crash the recording reaches further than the summary.
        session.end_s = max(summary.duration_s, session.end_s if summary.source.live else 0.0)
        for alarm in read_alarms(folder):
            session.take(alarm)
        for entry in (log := read_log(folder)):
            session.take(entry)
        session._notes, session._bedside_marks = [entry for entry in log if entry.event == "note"], read_marks(folder)
        if recording and not session.by_clock and not session.entries("marker"):
            session._take_annotations(recording)
        session.notice = remark
        session._rebuild()
        return session

    def _take_annotations(self, recording: Recording) -> None:
        for note in recording.info.notes:
            self.take(LogEntry(0.0, "notice", note))
        for annotation in recording.annotations:
            self.take(LogEntry(annotation.onset_s, "marker", annotation.text))

    def _analyse(self) -> None:
        try:
            if self.folder and self._as_run:
                self._load_epochs(self.folder, self._as_run)
                self._rebuild()
            if self.source:
                self._run_pipeline(self.source)
            if not self._complete and not self._closed:
                self._complete = True
                self._write_table()
        except Exception as error:
            logging.getLogger(__name__).exception("The analysis under review stopped.")
            self.error = f"The analysis stopped, so later trends are missing: {error}"
        self.version = next(self._versions)

    def _load_epochs(self, folder: Path, as_run: TrendStore) -> None:
        for row in read_epochs(folder):
            if self._closed or row.time_s > self.end_s + 3600:
                return
            self._readings.add(row.time_s, row.risk, row.seizure_probability, row.vigilance, row.drowsiness)
            as_run.add_values(row.time_s, headline(row.seizure_probability, row.drowsiness, row.vigilance))

    def _run_pipeline(self, recording: Recording) -> None:
        with Pipeline(recording.info, self.settings, on_alarm=None if self.folder else self._take_alarm) as pipeline:
            for control in read_controls(self.folder) if self.folder else ():
                pipeline.push(control)
            for chunk in recording.chunks(_CHUNK_S):
                for result in pipeline.feed(chunk):
                    if self._closed or result.time_s > self.end_s:
                        return
                    self._take_result(result)

    def _take_alarm(self, alarm: Alarm) -> None:
        self.take(alarm)
        self._rebuild()

    def _take_result(self, result: EpochResult) -> None:
        self.take(result)
        if not self.folder:
            for alarm in result.ongoing:
                self._take_alarm(alarm)
            self._readings.add(
                result.time_s, result.risk, result.seizure_probability, result.vigilance, result.drowsiness
            )

    def poll(self) -> None:
        self.progress = self.store.end_s / max(1.0, self.end_s) if self.analysis.is_alive() else None
        if self._signal and self._signal.problem:
            self.error = self._signal.problem

    def signal(self, start_s: float | None = None) -> Signal | None:
        return self._signal

    def trends(self, start_s: float, stop_s: float, max_columns: int) -> Trends:
        trends = super().trends(start_s, stop_s, max_columns)
        return trends.with_headlines_of(self._as_run.window(start_s, stop_s, max_columns)) if self._as_run else trends

    def reading(self, epoch_end_s: int) -> Reading:
        reading, result = self._readings.at(epoch_end_s), self.details.at(epoch_end_s)
        spans_s = [*map(self.alarm_span, self.record.joined_seizures())]
        burden, known = [], []
        for period_s in (300, 3600):
            seizing_s, known_s = self._readings.coverage.seizure_time(spans_s, epoch_end_s - period_s, epoch_end_s)
            burden.append(seizing_s / period_s if known_s else math.nan)
            known.append(known_s / min(period_s, epoch_end_s))
        quality = result.channels.quality if result else ()
        return replace(reading, burden=(burden[0], burden[1]), known=(known[0], known[1]), quality=quality)

    @property
    def alarms(self) -> list[Alarm]:
        return self.record.alarms

    def entries(self, *kinds: str) -> list[LogEntry]:
        logged = [entry for entry in super().entries(*kinds) if entry.event != "note"]
        return [*logged, *self.record.notes.values()] if "note" in kinds or not kinds else logged

    def alarms_now(self, epoch_end_s: int) -> list[Alarm]:
        """A seizure that someone vouches for shows from its onset to its end, and a rejected alarm not at all."""
        record, found = self.record, []
        for alarm in record.alarms:
            verdict = record.marks.get(alarm.id)
            start_s, stop_s = alarm.raised_s, math.inf if alarm.cleared_s is None else alarm.cleared_s
            if verdict and alarm.kind == "seizure":
                start_s, stop_s = (time_s + 1 for time_s in record.span(alarm))
            if verdict is not False and start_s <= epoch_end_s < stop_s:
                found.append(replace(alarm, cleared_s=None))
        return found

    def add_note(self, text: str, time_s: float) -> None:
        self.correct("add_note", "", (time_s, time_s), text)

    def mark_alarm(self, alarm_id: str, true_alarm: bool | None) -> None:
        alarm = next(alarm for alarm in self.alarms if alarm.id == alarm_id)
        self.correct("confirm" if true_alarm else "reject", self.record.targets[alarm_id], self.alarm_span(alarm))

    def correct(self, action: Action, target: str = "", span_s: Span = (0, 0), text: str = "") -> Correction:
        """Save a correction under the reviewer's name, and only then show it."""
        with self._record_lock:
            if not self._complete and any(
                each.active and self.record.targets[each.id] == target for each in self.alarms
            ):
                raise InputError("The analysis has not reached the end of this alarm; try again in a moment.")
            correction = self.review.add(self.reviewer, action, target, span_s, text)
            self._rebuild()
            self._write_table()
        return correction

    def _rebuild(self) -> None:
        with self._record_lock:
            detected = [*map(self._readings.coverage.noting_cut_off, super().alarms)]
            record = self.review.record(self.end_s, detected, self._notes, self._bedside_marks)
            self.record, self.marks, self.version = record, record.marks, next(self._versions)

    def _write_table(self) -> None:
        """Until a bare recording is analysed to its end, a table would lack the later alarms."""
        with self._record_lock:
            try:
                if self._complete and self.review.corrections:
                    self.review.write_table(self.record, self.start_time)
                elif self.review.corrections:
                    self.review.table_path.unlink(missing_ok=True)
            except OSError as error:
                self.error = f"{self.review.table_path} is out of date, since it cannot be written ({error.strerror})."

    def close(self) -> None:
        self._closed = True
        super().close()
        if self.analysis.is_alive():
            self.analysis.join(_STOP_WITHIN_S)


def _usable_settings(settings: Settings) -> tuple[Settings, str]:
    """The run's settings, less any models that have since gone."""
    try:
        load_models(settings)
    except EegwatchError:
        analysis = settings.analysis.model_copy(update={"models": (), "fuzzy_rules": None})
        remark = "The run's models cannot be read, so the channel details use the shipped ones."
        return settings.model_copy(update={"analysis": analysis}), remark
    return settings, ""
