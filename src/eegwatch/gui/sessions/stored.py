"""A recording or an output folder under review."""

import threading
from array import array
from dataclasses import replace
from pathlib import Path
from typing import get_args

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import RISK_WORDS, Alarm, EpochResult, LogEntry, Vigilance
from eegwatch.datasets.stored_run import load_run_summary, open_run_signal
from eegwatch.dsp.montage import select_rows
from eegwatch.dsp.trends import Trends, TrendStore, headline
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_alarms, read_epochs, read_log
from eegwatch.formats.output.writing import append_log
from eegwatch.formats.recording import Recording
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.sessions.signals import RecordingSignal, Signal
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

    def add(self, time_s: float, risk: str | None, chance: float | None, vigilance: str, drowsy: float | None) -> None:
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

    def __init__(self, name: str, settings: Settings, recording: Recording | None, folder: Path | None = None) -> None:
        super().__init__(name, settings, folder)
        self._recording = recording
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
    def of_recording(cls, path: Path, settings: Settings) -> "StoredSession":
        recording = open_recording(path, rate_hz=settings.source.rate_hz, unit=settings.source.unit)
        load_models(settings)
        session = cls(path.name, settings, recording)
        session._take_annotations(recording)
        return session

    @classmethod
    def of_folder(cls, folder: Path) -> "StoredSession":
        summary = load_run_summary(folder)
        settings, remark = _usable_settings(summary.settings)
        try:
            recording = open_run_signal(folder)
        except InputError as error:
            recording, remark = None, f"Only the results can be shown: {error}"
        session = cls(summary.source.name, settings, recording, folder)
        session.by_clock, session.start_time = summary.source.live, summary.source.start_time
        # After a crash the recording reaches further than the summary.
        session.end_s = max(summary.duration_s, session.end_s if summary.source.live else 0.0)
        for alarm in read_alarms(folder):
            session.take(alarm)
        for entry in read_log(folder):
            session.take(entry)
        if recording and not session.by_clock and not session.entries("marker"):
            session._take_annotations(recording)
        session.notice = remark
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
            if self._recording:
                self._run_pipeline(self._recording)
        except Exception as error:
            self.error = f"The analysis stopped, so later trends are missing: {error}"
        self.version = next(self._versions)

    def _load_epochs(self, folder: Path, as_run: TrendStore) -> None:
        for row in read_epochs(folder):
            if self._closed or row.time_s > self.end_s + 3600:
                return
            self._readings.add(row.time_s, row.risk, row.seizure_probability, row.vigilance, row.drowsiness)
            as_run.add_values(row.time_s, headline(row.seizure_probability, row.drowsiness, row.vigilance))

    def _run_pipeline(self, recording: Recording) -> None:
        with Pipeline(recording.info, self.settings, on_alarm=None if self.folder else self.take) as pipeline:
            for chunk in recording.chunks(_CHUNK_S):
                for result in pipeline.feed(chunk):
                    if self._closed or result.time_s > self.end_s:
                        return
                    self._take_result(result)

    def _take_result(self, result: EpochResult) -> None:
        self.take(result)
        if not self.folder:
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
        spans = [self.alarm_span(alarm) for alarm in self.alarms if alarm.kind == "seizure"]
        last_5, last_60 = (
            sum(max(0.0, min(stop_s, epoch_end_s) - max(start_s, epoch_end_s - period_s)) for start_s, stop_s in spans)
            / period_s
            for period_s in (300, 3600)
        )
        burden = (last_5, last_60) if reading.risk else None
        return replace(reading, burden=burden, quality=result.channels.quality if result else ())

    def alarms_now(self, epoch_end_s: int) -> list[Alarm]:
        return [
            replace(alarm, cleared_s=None)
            for alarm in self.alarms
            if alarm.raised_s <= epoch_end_s and (alarm.cleared_s is None or epoch_end_s < alarm.cleared_s)
        ]

    def add_note(self, text: str, time_s: float) -> None:
        self._log(LogEntry(time_s, "note", text))

    def mark_alarm(self, alarm_id: str, true_alarm: bool) -> None:
        self._log(LogEntry(self._alarms[alarm_id].raised_s, "mark", str(true_alarm).lower(), alarm_id))

    def _log(self, entry: LogEntry) -> None:
        if self.folder:
            append_log(self.folder, entry)
        self.take(entry)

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
