"""The thread that feeds the pipeline from the backlog, and carries on after a fault."""

import math
import threading
import time
from typing import TYPE_CHECKING, Literal

from eegwatch.config.settings import Settings
from eegwatch.core.results import Alarm, EpochResult
from eegwatch.core.signal import SignalInfo
from eegwatch.monitor.backlog import Backlog
from eegwatch.monitor.events import EventHub

if TYPE_CHECKING:
    from eegwatch.monitor.pipeline import Pipeline

_GOOD_EPOCHS_TO_RECOVER = 3
_CATCH_UP_S = 1.0


class Analysis(threading.Thread):
    def __init__(self, info: SignalInfo, settings: Settings, backlog: Backlog, hub: EventHub) -> None:
        # A daemon, because compiling cannot be interrupted and must not hold up the exit.
        super().__init__(name="eegwatch-analysis", daemon=True)
        self.phase: Literal["starting", "compiling", "running"] = "starting"
        self.problem: str | None = None
        self.error: Exception | None = None
        """Why the analysis could not start at all."""
        self.abandoned = False
        self.latest: EpochResult | None = None
        self._info = info
        self._settings = settings
        self._backlog = backlog
        self._hub = hub
        self._good_epochs = 0
        self._settled_at_s = math.inf

    @property
    def settled(self) -> bool:
        """Whether there has been time to work off the signal that arrived while the kernels loaded."""
        return time.monotonic() >= self._settled_at_s

    def run(self) -> None:
        try:
            pipeline = self._prepare()
        except Exception as error:
            self.error = error
            return
        self.phase = "running"
        self._settled_at_s = time.monotonic() + _CATCH_UP_S + self._backlog.lag_s / 2
        with pipeline:
            while not self.abandoned and (work := self._backlog.take()) is not None:
                try:
                    for result in pipeline.feed(work):
                        if self.abandoned:
                            break
                        self._deliver(result)
                except Exception as error:
                    self.latest, self._good_epochs = None, 0
                    self.problem = f"The analysis failed and is starting again ({type(error).__name__}: {error})"

    def _prepare(self) -> "Pipeline":
        # Imported here so that signal is acquired and shown while the numerical libraries load.
        from eegwatch.monitor.models import load_models
        from eegwatch.monitor.pipeline import Pipeline
        from eegwatch.monitor.warm_up import warm_up

        models = load_models(self._settings)
        self._hub.summary.model_versions = models.versions
        warm_up(self._settings, models, self._note_compiling)
        return Pipeline(self._info, self._settings, models=models, on_alarm=self._pass_on)

    def _note_compiling(self) -> None:
        if self.phase == "starting":
            self.phase = "compiling"
            self._hub.log("notice", "Compiling the analysis, on this first start only; no signal is lost meanwhile.")

    def _pass_on(self, alarm: Alarm) -> None:
        # Acquisition raises `signal_lost` itself, sooner and whatever state this thread is in.
        if alarm.kind != "signal_lost" and not self.abandoned:
            self._hub.alarm(alarm)

    def _deliver(self, result: EpochResult) -> None:
        self.latest = result
        self._good_epochs += 1
        if self._good_epochs >= _GOOD_EPOCHS_TO_RECOVER:
            self.problem = None
        self._hub.result(result)
