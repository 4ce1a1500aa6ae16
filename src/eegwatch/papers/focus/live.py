"""Ranking the channels of a source as it arrives."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from eegwatch.classifiers.focus import FocusModel
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray, Gap, Notice, SignalInfo
from eegwatch.dsp.montage import select_rows
from eegwatch.papers.focus.ranking import ChannelRank, FocusRanker
from eegwatch.sources.base import Source

SILENCE_S = 5.0


class LiveRanking:
    """Iterating gives the time and the ranking so far after each window, until the source or the time range ends."""

    def __init__(
        self,
        source: Source,
        model: FocusModel,
        tell: Callable[[str], None],
        *,
        channels: Sequence[str] = (),
        start_s: float | None = None,
        end_s: float | None = None,
    ) -> None:
        self._source, self._model, self._tell, self._channels = source, model, tell, channels
        self._start_s, self._end_s = start_s or 0.0, math.inf if end_s is None else end_s
        if not 0 <= self._start_s < self._end_s:
            raise InputError("The time range holds no samples; give --start from 0, and before --end.")

    def __iter__(self) -> Iterator[tuple[float, list[ChannelRank]]]:
        try:
            self._begin(self._source.open(), 0.0)
            ranked = False
            for chunk in self._chunks():
                for update in self._take(chunk):
                    ranked = True
                    yield update
                if self._position >= self._stop:
                    break
            if not ranked:
                self._ranker.check_ranked()
        finally:
            self._source.close()

    def _begin(self, info: SignalInfo, now_s: float) -> None:
        self._rows, self._rate_hz, self._began_s = select_rows(info, self._channels), info.rate_hz, now_s
        self._ranker = FocusRanker(self._model, [info.names[row] for row in self._rows], info.rate_hz)
        self._position = 0
        self._first = round(np.clip((self._start_s - now_s) * info.rate_hz, 0, sys.maxsize // 2))
        self._stop = float(np.round((self._end_s - now_s) * info.rate_hz))
        window_s = self._ranker.window_samples / info.rate_hz
        for sentence in (*info.notes, *self._ranker.warnings, f"A ranking follows each {window_s:.1f} s of signal."):
            self._tell(sentence)

    @property
    def _now_s(self) -> float:
        return self._began_s + self._position / self._rate_hz

    def _chunks(self) -> Iterator[FloatArray | Gap]:
        heard_at = time.monotonic()
        while (events := self._source.read()) is not None:
            for event in events:
                if isinstance(event, SignalInfo):
                    self._tell("The channels or the rate changed, so the ranking starts again.")
                    self._begin(event, self._now_s)
                elif isinstance(event, Notice):
                    self._tell(event.text)
                elif isinstance(event, Gap | np.ndarray):
                    yield event
                    heard_at = time.monotonic()
            if self._source.live and time.monotonic() - heard_at > SILENCE_S:
                self._tell(f"No signal from {self._source.name}; the ranking stands still until it returns.")
                heard_at = math.inf

    def _take(self, chunk: FloatArray | Gap) -> Iterator[tuple[float, list[ChannelRank]]]:
        origin, length = self._position, self._ranker.window_samples
        end = int(min(origin + (chunk.n_samples if isinstance(chunk, Gap) else chunk.shape[1]), self._stop))
        self._position = min(max(origin, self._first), end)
        while self._position < end:
            first, n_windows = self._position, self._ranker.n_windows
            self._position = min(end, first + length - (first - self._first) % length)
            if isinstance(chunk, Gap):
                self._ranker.push(Gap(self._position - first))
            else:
                self._ranker.push(chunk[self._rows, first - origin : self._position - origin])
            if self._ranker.n_windows > n_windows:
                yield self._now_s, self._ranker.ranking()
