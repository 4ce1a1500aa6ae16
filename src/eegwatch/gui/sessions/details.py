"""Each second's full result: kept for the last minutes and around seizure alarms, and otherwise worked out again."""

import logging
import math
import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from eegwatch.config.settings import Settings
from eegwatch.core.controls import Control
from eegwatch.core.results import EpochResult, LogEntry
from eegwatch.formats.timed import Signal
from eegwatch.monitor.analysis import IMPORT_LOCK

if TYPE_CHECKING:
    from eegwatch.pipeline.pipeline import Pipeline

LEAD_IN_S = 120
# A channel's epoch takes about 3.5 kB.
_RECENT_ROWS, _ALARM_ROWS, _RECOMPUTED_ROWS = 8000, 4000, 3000
_LONGEST_PAGE_EPOCHS = 70
_EPOCHS_BEFORE_ALARM = 6
_STEP_S = 4


class _Shelf:
    def __init__(self, most_rows: int) -> None:
        self._most_rows = most_rows
        self.results: OrderedDict[int, EpochResult] = OrderedDict()

    def put(self, result: EpochResult) -> None:
        self.results[round(result.time_s)] = result
        self.results.move_to_end(round(result.time_s))
        while len(self.results) > max(_LONGEST_PAGE_EPOCHS, self._most_rows // len(result.channels.names)):
            self.results.popitem(last=False)


def _controls_from(changes: Sequence[LogEntry], origin_s: float) -> Iterator[Control]:
    """Yield the changes for an analysis that starts at `origin_s`. An earlier standby has only its rest to run."""
    for entry in changes:
        if entry.control:
            kind, value, late_s = entry.control["kind"], entry.control["value"], max(0.0, origin_s - entry.time_s)
            yield Control(
                kind, max(0.0, value - late_s) if kind == "standby" else value, entry.time_s + late_s - origin_s
            )


class Details:
    def __init__(self, settings: Settings) -> None:
        self.newest: EpochResult | None = None
        self.problem: str | None = None
        self._settings = settings
        self._recent, self._alarming, self._recomputed = map(_Shelf, (_RECENT_ROWS, _ALARM_ROWS, _RECOMPUTED_ROWS))
        self._wanted: tuple[Signal, int, int] | None = None
        self._changes: Sequence[LogEntry] = ()
        self._asked = threading.Event()
        self._closed = False
        self._worker = threading.Thread(target=self._work, name="eegwatch-review", daemon=True)

    def add(self, result: EpochResult) -> None:
        self._recent.put(result)
        self.newest = result
        if any(alarm.kind == "seizure" and alarm.raised_s > result.time_s - 1 for alarm in result.alarms):
            for before in range(_EPOCHS_BEFORE_ALARM):
                if kept := self._recent.results.get(round(result.time_s) - before):
                    self._alarming.put(kept)

    def at(self, end_s: int) -> EpochResult | None:
        """The result for the epoch that ends then."""
        return self._original(end_s) or self._recomputed.results.get(end_s)

    def is_recomputed(self, result: EpochResult) -> bool:
        """Such a result learnt its background from `LEAD_IN_S` only, and can differ a little from the original."""
        return self._original(round(result.time_s)) is not result

    def _original(self, end_s: int) -> EpochResult | None:
        return self._recent.results.get(end_s) or self._alarming.results.get(end_s)

    def request(self, signal: Signal, start_s: float, stop_s: float, changes: Sequence[LogEntry] = ()) -> None:
        """Have whatever is missing from this time worked out in the background, with the run's logged `changes`."""
        self._changes = changes
        seconds = range(max(2, math.floor(start_s)), min(math.ceil(stop_s) + 1, math.floor(signal.end_s)) + 1)
        missing = [second for second in seconds if not self.at(second)]
        if missing and not self.problem:
            self._wanted = signal, missing[0], missing[-1]
            self._asked.set()
            if self._worker.ident is None:
                self._worker.start()

    def close(self) -> None:
        self._closed = True
        self._asked.set()

    def _work(self) -> None:
        with IMPORT_LOCK:
            from eegwatch.pipeline.models import load_models
            from eegwatch.pipeline.pipeline import Pipeline

        analysis = self._settings.analysis.model_copy(update={"jobs": 1})
        settings = self._settings.model_copy(update={"analysis": analysis})
        try:
            models = load_models(settings)
            pipeline, source, origin_s = None, None, 0
            while self._asked.wait() and not self._closed and self._wanted:
                signal, first_s, last_s = self._wanted
                position_s = origin_s + round(pipeline.time_s) if pipeline else 0
                if not pipeline or signal is not source or not first_s - LEAD_IN_S <= position_s < last_s:
                    if pipeline and signal is source and self.at(first_s) and self.at(last_s):
                        self._asked.clear()
                        continue
                    origin_s = position_s = max(0, first_s - LEAD_IN_S)
                    pipeline, source = Pipeline(signal.info, settings, models=models), signal
                    for control in _controls_from(self._changes, origin_s):
                        pipeline.push(control)
                self._step(pipeline, signal, origin_s, min(position_s + _STEP_S, last_s))
        except Exception as error:
            logging.getLogger(__name__).exception("Older signal could not be analysed again.")
            self.problem = f"Older signal cannot be analysed again: {error}"

    def _step(self, pipeline: "Pipeline", signal: Signal, origin_s: int, until_s: int) -> None:
        rate_hz = signal.info.rate_hz
        origin = round(origin_s * rate_hz)
        start, stop = origin + round(pipeline.time_s * rate_hz), origin + math.ceil((until_s - origin_s) * rate_hz)
        for result in pipeline.push(signal.read(start / rate_hz, stop / rate_hz)):
            if origin_s == 0 or result.time_s >= LEAD_IN_S:
                self._recomputed.put(replace(result, time_s=result.time_s + origin_s, alarms=()))
