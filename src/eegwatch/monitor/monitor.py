"""A live run: the threads around the pipeline, and the supervisor that notices when one of them fails."""

import logging
import math
import re
import threading
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from eegwatch.config.settings import Settings
from eegwatch.core.debug_log import DebugLog
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import EpochResult
from eegwatch.core.signal import SignalInfo
from eegwatch.dsp.montage import choose_montage, describe_montage
from eegwatch.formats.output.reading import controls_to_replay
from eegwatch.formats.output.writing import check_replaceable
from eegwatch.monitor.acquisition import Acquisition
from eegwatch.monitor.actions import UserActions
from eegwatch.monitor.analysis import IMPORT_LOCK, Analysis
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
    """The monitor at this moment.

    Attributes
    ----------
    phase : {"starting", "compiling", "running", "finished"}
        ``compiling`` is the longer start on a computer that has not run the analysis before.
    time_s : float
        The signal time, in seconds from the first sample.
    latest : EpochResult or None
        The newest result, or None when there is none that describes the present: show "unknown".
    samples_received, samples_lost : int
        The samples per channel that arrived, and that never did.
    recording : {"off", "on", "failing"}
        Whether the raw signal is being recorded.
    """

    phase: Literal["starting", "compiling", "running", "finished"]
    time_s: float
    latest: EpochResult | None
    samples_received: int
    samples_lost: int
    recording: Literal["off", "on", "failing"]


class Monitor(UserActions):
    """Watches a source in background threads until it ends, `duration_s` has passed or `stop` is called.

    Use it as a context manager, or call `start` and `stop`. Once started, it is safe to use from any thread.

    Parameters
    ----------
    source : Source
        From `open_source`. If it is the output folder of an earlier run, that run's changes are made again.
    settings : Settings, optional
        By default, the shipped ones.
    out : path, optional
        An output folder to write. For a live source it includes the raw recording.
    duration_s : float, optional
        Stop after this much signal, in seconds.
    features : bool
        Whether to write features.csv too.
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
        self._hub = EventHub(self.settings.alarms, lambda: self._acquisition.now_s)
        self._registry = AlarmRegistry(self._hub.alarm)
        self._registry_lock = threading.RLock()
        self._storage: Storage | None = None
        self._debug_log: DebugLog | None = None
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
            with IMPORT_LOCK:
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
        recording = self.source.recording
        path = recording.path if recording else None
        controls = controls_to_replay(recording.run_folder or recording.path, self.settings) if recording else []
        self._hub.summary = Summary(self.source.name, info, self.settings, live=live, path=path)
        self.start_time = info.start_time
        if self.out:
            self._storage = Storage(self.out, info, self.summary, self.settings, live=live, features=self._features)
            self._hub.listeners.insert(0, self._storage.submit)
        ring = RingBuffer(info, seconds=self._ring_s)
        self._acquisition = Acquisition(self.source, ring, self._hub, self._storage, self._duration_s)
        self._analysis = Analysis(info, self.settings, self._acquisition.backlog, self._hub, self._wake.set, live=live)
        self._acquisition.replay(controls)
        if self.out and self._storage:
            self._debug_log = DebugLog(self.out)
            self._debug_log.adopt(self._acquisition, self._analysis, self._supervisor, *self._storage.threads)

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the run to finish.

        Parameters
        ----------
        timeout_s : float, optional
            The longest wait, in seconds. By default there is no limit.

        Returns
        -------
        bool
            Whether the run has finished.

        Raises
        ------
        EegwatchError
            If something ended the run early.
        """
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
                if self._debug_log:
                    self._debug_log.close()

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
        """Which alarms are shown and heard."""
        return self._hub.annunciator

    @property
    def ring(self) -> RingBuffer:
        """The recent raw signal. It is another object after the source's layout changes."""
        return self._acquisition.ring

    @property
    def summary(self) -> Summary:
        """The totals and the alarms so far."""
        return self._hub.summary

    def status(self) -> Status:
        """The phase, the time and the newest result at this moment."""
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

    def add_notice(self, text: str) -> None:
        """Log and show a sentence from the program itself."""
        self._hub.log("notice", text)

    def report_problem(self, kind: str, problem: str | None) -> None:
        """Raise a technical alarm of medium priority with `problem` as its message, or clear it with None."""
        with self._registry_lock:
            if self._finished.is_set():
                return
            if not problem:
                self._registry.clear(kind, self._acquisition.now_s)
                return
            problem = self.without_identifier(problem)
            self._registry.raise_once(kind, "medium", self._acquisition.now_s, problem)
            self._registry.amend(kind, message=problem)

    def without_identifier(self, text: str) -> str:
        """The text less the patient's identifier, which a path in it may hold. Use it on whatever is sent away."""
        if not (words := re.findall(r"[^\W_]+", self.settings.patient)):
            return text
        text = text.replace(str(self.out), "the output folder") if self.out and len(self.out.parts) > 1 else text
        return re.sub(r"(?<![^\W_])" + r"[\W_]*".join(words) + r"(?![^\W_])", "[patient]", text, flags=re.IGNORECASE)

    @property
    def _running(self) -> bool:
        return self._supervisor.ident is not None and not self._finished.is_set()

    def _supervise(self) -> None:
        try:
            while not self._analysis.ended and not self._stop_asked.is_set():
                silence_due_s = self._acquisition.check_silence()
                self.report_problem("overload", self._overload())
                self.report_problem("storage", self._storage.problem if self._storage else None)
                self.annunciator.shown()  # A reminder is logged on time even if nothing displays it.
                self.summary.samples_unanalysed = self._acquisition.backlog.samples_dropped
                self._wake.wait(min(_TICK_S, silence_due_s))
                self._wake.clear()
        except Exception as error:
            logging.getLogger(__name__).exception("The supervisor stopped.")
            self._failure = error
        finally:
            self._finish()

    def _overload(self) -> str | None:
        lag_s = self._acquisition.backlog.lag_s
        limit_s = OVERLOAD_LAG_S if self.source.live and self._analysis.settled else _PATIENT_LAG_S
        if lag_s > (limit_s / 2 if self._registry.get("overload") else limit_s):
            return "The analysis is falling behind: close other programs, or use --jobs or --channels"
        return self._analysis.report_problem()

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
        self.report_problem("overload", str(self.error) if self.error else analysis.report_problem())
        self.summary.finished = self.error is None
        if self.summary.finished:
            self.annunciator.set_reminder(math.inf)
        try:
            if self._storage:
                self._storage.close()
        finally:
            self._finished.set()
