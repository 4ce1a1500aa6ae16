"""Drawing an alarm's picture in a helper process, where matplotlib cannot hold up the analysis or the sound."""

import logging
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeAlias

import numpy as np

from eegwatch.core.results import Alarm, EpochResult
from eegwatch.dsp.trends import TrendStore
from eegwatch.monitor.child import Child, Pipe
from eegwatch.monitor.memory import AFTER_ALARM_S, PAGE_S

_TREND_S = 1800
_TREND_COLUMNS = 400
_DRAW_WITHIN_S = 60.0

Evidence: TypeAlias = Callable[[], tuple[list[EpochResult], TrendStore]]
"""Fetches a bed's last results and its trends. It may take a while."""


class Painter:
    """The helper starts with the painter, so that matplotlib is loaded before the first alarm needs it."""

    def __init__(self) -> None:
        self._child: Child | None = Child(_serve)
        self._turn = threading.Lock()

    def draw(self, evidence: Evidence, alarm: Alarm, title: str) -> Future[bytes | None]:
        """Return at once. The future gives a PNG, or None if there can be none."""
        picture: Future[bytes | None] = Future()
        job = evidence, alarm, title, picture
        threading.Thread(target=self._draw, args=job, name="eegwatch-painter", daemon=True).start()
        return picture

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.end()

    def _draw(self, evidence: Evidence, alarm: Alarm, title: str, picture: Future[bytes | None]) -> None:
        png = None
        try:
            results, store = evidence()
            if results:
                job = {**_page(results, alarm), **_trend(store, results[-1].time_s), "title": title}
                with self._turn:
                    png = self._ask(job)
        except Exception:
            logging.getLogger(__name__).exception("A notification goes without its picture.")
        picture.set_result(png)

    def _ask(self, job: dict[str, object]) -> bytes:
        child = self._child = self._child or Child(_serve)
        try:
            child.pipe.send(job)
            if not child.pipe.poll(_DRAW_WITHIN_S):
                raise TimeoutError("the picture takes too long")
            answer: bytes | str = child.pipe.recv()
        except BaseException:
            self.close()
            raise
        if isinstance(answer, str):
            raise RuntimeError(answer)
        return answer


def _page(results: list[EpochResult], alarm: Alarm) -> dict[str, object]:
    """Join the newer halves of the epochs up to the alarm, or the newest epochs if those are no longer kept."""
    at_alarm = [result for result in results if 0 <= alarm.raised_s + AFTER_ALARM_S - result.time_s < PAGE_S / 2]
    last = (at_alarm or results)[-1]
    names, rate_hz = last.channels.names, last.channels.signal_uv.shape[1] // 2
    start_s = max(0, round(last.time_s) - PAGE_S)
    signal_uv = np.full((len(names), PAGE_S, rate_hz), np.nan)
    for result in results:
        if result.channels.names == names and 0 <= (second := round(result.time_s) - 1 - start_s) < PAGE_S:
            signal_uv[:, second] = result.channels.signal_uv[:, rate_hz:]
    page_uv = signal_uv.reshape(len(names), -1)
    return {"names": names, "signal_uv": page_uv, "rate_hz": rate_hz, "start_s": start_s, "raised_s": alarm.raised_s}


def _trend(store: TrendStore, end_s: float) -> dict[str, object]:
    trends = store.window(max(0, end_s - _TREND_S), end_s, _TREND_COLUMNS)
    return {"edges_s": trends.edges_s, "probability": trends["probability"], "drowsiness": trends["drowsiness"]}


def _serve(pipe: Pipe) -> None:
    from eegwatch.render.alarm_picture import alarm_png

    while True:
        job = pipe.recv()
        try:
            answer: bytes | str = alarm_png(**job)
        except Exception:
            answer = traceback.format_exc()
        pipe.send(answer)
