"""A live run: the threads around the pipeline, and the supervisor that notices when one of them fails."""

import threading
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import EpochResult
from eegwatch.core.signal import SignalInfo
from eegwatch.dsp.montage import choose_montage, describe_montage
from eegwatch.formats.output.writing import check_replaceable
from eegwatch.monitor.acquisition import Acquisition
from eegwatch.monitor.analysis import Analysis
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.events import EventHub, Listener
from eegwatch.monitor.ring_buffer import LONGEST_S, RingBuffer
from eegwatch.monitor.storage import Storage
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.pipeline.alarms.signal import LOST_AFTER_S
from eegwatch.pipeline.summary import Summary
from eegwatch.sources.base import Source

_TICK_S = 0.5
OVERLOAD_LAG_S = 5.0
# Signal may wait longer while the kernels load, and a replay only counts as overloaded when it is stuck.
_PATIENT_LAG_S = 120.0
_DRAIN_ON_STOP_S = 0.4


@dataclass(frozen=True)
class Status:
    """The monitor at this moment."""

    phase: Literal["starting", "compiling", "running", "finished"]
    time_s: float
    latest: EpochResult | None
    """The newest result, or None when there is none that describes the present: show "unknown"."""
    samples_received: int
    samples_lost: int
    recording: Literal["off", "on", "failing"]


class Monitor:
    """Watches a source in background threads until it ends, `duration_s` has passed or `stop` is called.

    With `out` it writes an output folder, which for a live source includes the raw recording.
    """

    _ring_s = LONGEST_S

    def __init__(
        self,
        source: Source,
        settings: Settings | None = None,
        *,
        out: Path | str | None = None,
        duration_s: float | None = None,
        features: bool = False,
    ) -> None:
        if duration_s is not None and not duration_s > 0:
            raise InputError(f"The duration is {duration_s:g} s; give --duration a number above 0.")
        self.source = source
        self.settings = settings or Settings()
        self.out = None if out is None else Path(out)
        self._duration_s = duration_s
        self._features = features
        self._hub = EventHub(self.settings.alarms.pause_s, lambda: self._acquisition.now_s)
        self._registry = AlarmRegistry(self._hub.alarm)
        self._storage: Storage | None = None
        self._stop_asked = threading.Event()
        self._wake = threading.Event()
        self._finished = threading.Event()
        self._failure: Exception | None = None
        self._supervisor = threading.Thread(target=self._supervise, name="eegwatch-supervisor", daemon=True)

    def subscribe(self, listener: Listener) -> None:
        """Have each `EpochResult`, `Alarm` and `LogEntry` passed to a quick function, in a monitor thread."""
        self._hub.listeners.append(listener)

    def start(self) -> None:
        """Open the source and begin. Raises `InputError` if the source, settings or folder will not do."""
        if self.out:
            check_replaceable(self.out)
        if self.settings.analysis.models or self.settings.analysis.fuzzy_rules:
            from eegwatch.pipeline.models import load_models

            load_models(self.settings)
        try:
            info = self.source.open()
            info.check_rate()
            montage = choose_montage(info, self.settings.source.channels, derive=self.settings.analysis.derives_montage)
            self._build(replace(info, start_time=info.start_time or datetime.now()) if self.source.live else info)
        except BaseException:
            self.source.close()
            raise
        for note in (describe_montage(info, montage), *info.notes):
            self.add_notice(note)
        for thread in (self._acquisition, self._analysis, self._supervisor):
            thread.start()

    def _build(self, info: SignalInfo) -> None:
        live = self.source.live
        path = self.source.recording.path if self.source.recording else None
        self._hub.summary = Summary(self.source.name, info, self.settings, live=live, path=path)
        self.start_time = info.start_time
        if self.out:
            self._storage = Storage(
                self.out, info, self.summary, self.settings.recording, live=live, features=self._features
            )
            self._hub.listeners.insert(0, self._storage.submit)
        ring = RingBuffer(info, seconds=self._ring_s)
        self._acquisition = Acquisition(self.source, ring, self._hub, self._storage, self._duration_s)
        self._analysis = Analysis(info, self.settings, self._acquisition.backlog, self._hub, self._wake.set)

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the run has finished by then. Raises whatever ended it early."""
        if not self._finished.wait(timeout_s):
            return False
        if self.error:
            raise self.error
        return True

    def stop(self) -> None:
        """End the run and finish its files. Called from a listener, it only asks for that and does not wait."""
        if self._supervisor.ident is not None:
            self._stop_asked.set()
            self._acquisition.stopping.set()
            self._wake.set()
            if threading.current_thread() not in (self._acquisition, self._analysis, self._supervisor):
                self._supervisor.join()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @property
    def error(self) -> EegwatchError | None:
        """Why the run ended early, or its files are incomplete."""
        if cause := self._acquisition.error or self._analysis.error or self._failure:
            if isinstance(cause, EegwatchError):
                return cause
            return EegwatchError(f"Monitoring stopped ({type(cause).__name__}: {cause}); run `eegwatch doctor`.")
        if self._finished.is_set() and self._storage and self._storage.problem:
            return EegwatchError(f"The files in {self.out} are incomplete: {self._storage.problem}")
        return None

    @property
    def annunciator(self) -> Annunciator:
        return self._hub.annunciator

    @property
    def ring(self) -> RingBuffer:
        """The recent raw signal. It is another object after the source's layout changes."""
        return self._acquisition.ring

    @property
    def summary(self) -> Summary:
        return self._hub.summary

    def status(self) -> Status:
        finished = self._finished.is_set()
        silent = self.source.live and self._acquisition.silent_for_s >= LOST_AFTER_S
        stale = silent or self._acquisition.backlog.lag_s > OVERLOAD_LAG_S
        recording: Literal["off", "on", "failing"] = "off"
        if self._storage and self._storage.recorder and not finished:
            recording = "failing" if self._storage.recorder.problem else "on"
        return Status(
            phase="finished" if finished else self._analysis.phase,
            time_s=self._acquisition.now_s,
            latest=None if stale or finished else self._analysis.latest,
            samples_received=self.summary.samples_received,
            samples_lost=self.summary.samples_lost,
            recording=recording,
        )

    def add_note(self, text: str, time_s: float | None = None) -> None:
        """Put a note in the log and the recording, at the present moment unless a time is given."""
        self._hub.log("note", text, time_s=time_s)

    def add_notice(self, text: str) -> None:
        """Log and show a sentence from the program itself."""
        self._hub.log("notice", text)

    def mark_alarm(self, alarm_id: str, true_alarm: bool) -> None:
        """Log the user's verdict on an alarm, which `calibrate` can learn from."""
        self._hub.log("mark", "true" if true_alarm else "false", alarm_id=alarm_id)

    def _supervise(self) -> None:
        try:
            while not self._analysis.ended and not self._stop_asked.is_set():
                silence_due_s = self._acquisition.check_silence()
                self._set_alarm("overload", self._overload())
                self._set_alarm("storage", self._storage.problem if self._storage else None)
                self.summary.samples_unanalysed = self._acquisition.backlog.samples_dropped
                self._wake.wait(min(_TICK_S, silence_due_s))
                self._wake.clear()
        except Exception as error:
            self._failure = error
        finally:
            self._finish()

    def _overload(self) -> str | None:
        lag_s = self._acquisition.backlog.lag_s
        limit_s = OVERLOAD_LAG_S if self.source.live and self._analysis.settled else _PATIENT_LAG_S
        if lag_s > (limit_s / 2 if self._registry.get("overload") else limit_s):
            return "The analysis is falling behind: close other programs, or use --jobs or --channels"
        return self._analysis.report_problem()

    def _set_alarm(self, kind: str, problem: str | None) -> None:
        if problem:
            self._registry.raise_once(kind, "medium", self._acquisition.now_s, problem)
        else:
            self._registry.clear(kind, self._acquisition.now_s)

    def _finish(self) -> None:
        acquisition, analysis = self._acquisition, self._analysis
        acquisition.stopping.set()
        acquisition.join(_DRAIN_ON_STOP_S)
        acquisition.conclude()
        analysis.join(_DRAIN_ON_STOP_S)
        analysis.abandoned = True
        acquisition.backlog.drop_samples()
        acquisition.backlog.drop_in_hand()
        self.summary.samples_unanalysed = acquisition.backlog.samples_dropped
        self._set_alarm("overload", str(self.error) if self.error else analysis.report_problem())
        self.summary.finished = self.error is None
        try:
            if self._storage:
                self._storage.close()
        finally:
            self._finished.set()
