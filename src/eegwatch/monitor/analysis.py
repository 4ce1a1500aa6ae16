"""The thread that feeds the pipeline from the backlog, and carries on after a fault."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Literal

import numpy as np

from eegwatch.config.settings import Settings
from eegwatch.core.notice import COMPILING_NOTICE
from eegwatch.core.results import Alarm, EpochResult
from eegwatch.core.signal import SignalInfo
from eegwatch.monitor.analysis_lock import AnalysisLock
from eegwatch.monitor.backlog import Backlog, Work
from eegwatch.monitor.events import EventHub
from eegwatch.pipeline.alarms.signal import SignalLossRule

if TYPE_CHECKING:
    from eegwatch.pipeline.pipeline import Pipeline

_GOOD_EPOCHS_TO_RECOVER = 3
_CATCH_UP_S = 1.0
_ANALYSIS_LOCK = AnalysisLock()
IMPORT_LOCK = threading.Lock()
"""Held while the analysis is imported. Threads that enter it by different modules can be given half-made ones."""


class Analysis(threading.Thread):
    """`on_change` is called when a fault begins or ends, and when the thread does."""

    def __init__(
        self,
        info: SignalInfo,
        settings: Settings,
        backlog: Backlog,
        hub: EventHub,
        on_change: Callable[[], None],
        *,
        live: bool,
    ) -> None:
        # A daemon, because compiling cannot be interrupted and must not hold up the exit.
        super().__init__(name="eegwatch-analysis", daemon=True)
        self.phase: Literal["starting", "compiling", "running"] = "starting"
        self.error: Exception | None = None
        """Why the analysis could not start or go on."""
        self.ended = False
        self.abandoned = False
        self.latest: EpochResult | None = None
        self._info = info
        self._live = live
        self._settings = settings
        self._backlog = backlog
        self._hub = hub
        self._on_change = on_change
        self._problem: str | None = None
        self._unreported: deque[str] = deque(maxlen=1)
        self._good_epochs = 0
        self._settled_at_s = math.inf

    @property
    def settled(self) -> bool:
        """Whether there has been time to work off the signal that arrived while the kernels loaded."""
        return time.monotonic() >= self._settled_at_s

    def report_problem(self) -> str | None:
        """The present fault, or one that has come and gone since the last call."""
        return self._unreported.pop() if self._unreported else self._problem

    def run(self) -> None:
        try:
            with self._prepare() as pipeline:
                self.phase = "running"
                self._settled_at_s = time.monotonic() + _CATCH_UP_S + self._backlog.lag_s / 2
                while not self.abandoned and (work := self._backlog.take()) is not None:
                    if isinstance(work, SignalInfo):
                        self._info = work
                    with _ANALYSIS_LOCK.turn() if self._takes_turns(pipeline, work) else nullcontext():
                        self._analyse(pipeline, work)
        except Exception as error:
            logging.getLogger(__name__).exception("The analysis stopped.")
            self.error = error
        finally:
            self.ended = True
            self._on_change()

    def _takes_turns(self, pipeline: "Pipeline", work: Work) -> bool:
        """Less than a second is over at once. A replay's long chunks are spent in kernels, which do run side by side.

        Live beds that have fallen behind must still take turns, or together they would crowd out every heartbeat.
        """
        if not isinstance(work, np.ndarray):
            return False
        seconds_ended = math.floor(pipeline.time_s % 1 + work.shape[1] / self._info.rate_hz + 1e-6)
        return seconds_ended == 1 or (seconds_ended > 1 and self._live)

    def _analyse(self, pipeline: "Pipeline", work: Work) -> None:
        start_s = pipeline.time_s
        try:
            for result in pipeline.feed(work):
                if self.abandoned:
                    break
                if isinstance(work, np.ndarray):
                    share_left = (pipeline.time_s - result.time_s) / (pipeline.time_s - start_s)
                    self._backlog.leave_in_hand(max(0, round(share_left * work.shape[1])))
                self._deliver(result)
        except Exception as error:
            if not self._problem:
                logging.getLogger(__name__).exception("The analysis failed and is starting again.")
            self._backlog.drop_in_hand()
            self.latest, self._good_epochs = None, 0
            self._problem = f"The analysis failed and is starting again ({type(error).__name__}: {error})"
            self._unreported.append(self._problem)
            self._on_change()

    def _prepare(self) -> "Pipeline":
        # Imported here so that signal is acquired and shown while the numerical libraries load.
        with IMPORT_LOCK:
            from eegwatch.pipeline.pipeline import Pipeline
            from eegwatch.pipeline.warm_up import ready_models

        models = ready_models(self._settings, self._note_compiling)
        self._hub.summary.model_versions = models.versions
        return Pipeline(self._info, self._settings, models=models, on_alarm=self._pass_on)

    def _note_compiling(self) -> None:
        if self.phase == "starting":
            self.phase = "compiling"
            self._hub.log("notice", COMPILING_NOTICE)

    def _pass_on(self, alarm: Alarm) -> None:
        # For a live source, acquisition raises these itself, sooner and whatever state this thread is in.
        if not (self._live and alarm.kind in SignalLossRule.KINDS) and not self.abandoned:
            self._hub.alarm(alarm)

    def _deliver(self, result: EpochResult) -> None:
        self.latest = result
        self._good_epochs += 1
        if self._problem and self._good_epochs >= _GOOD_EPOCHS_TO_RECOVER:
            self._problem = None
            self._on_change()
        self._hub.result(result)
