"""Marker streams, and where on the signal's timeline each marker belongs."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.liblsl import REPLAY_ID_PREFIX, load_pylsl
from eegwatch.core.signal import Annotation, Notice
from eegwatch.core.text import decode_as
from eegwatch.formats.timestamps import HOLD_S, StampTracker, seconds_per_unit
from eegwatch.sources.live import LinkLost
from eegwatch.sources.lsl.inlet import Inlet
from eegwatch.sources.lsl.streams import Stream

_CONNECT_S = 1.0
_MOST_WAITING = 10_000
_LONGEST_TEXT = 4096
_CLOCKS_AGREE_S = 2.0
_FARTHEST_S = 60.0
_AHEAD_S = 1.0
# Less than this could be a change in the link's delay.
_LEAST_DRIFT_S = 0.02
_NOTICED_DRIFT_S = 0.1


@dataclass(frozen=True)
class Marker:
    text: str
    duration_s: float
    stamp_s: float
    correction_s: float
    arrival_s: float
    stream: Stream


class MarkerInlets:
    """`follow` may be slow and has a thread to itself; another thread calls `collect` and `place`."""

    def __init__(self) -> None:
        self._inlets: dict[str, tuple[Inlet, list[str]]] = {}
        self._lock = threading.Lock()
        self._waiting: deque[Marker] = deque(maxlen=_MOST_WAITING)
        self._warned: set[str] = set()

    def follow(self, streams: list[Stream], signal: Inlet) -> None:
        """Subscribe to those that are new."""
        if streams:
            signal.clock_correction_s()
        for stream in streams:
            if stream.uid not in self._inlets:
                with suppress(LinkLost):
                    inlet = Inlet(stream, _CONNECT_S)
                    inlet.subscribe()
                    inlet.clock_correction_s()
                    with self._lock:
                        self._inlets.setdefault(stream.uid, (inlet, inlet.channel_field("label")))

    def collect(self) -> None:
        with self._lock:
            for uid, (inlet, labels) in list(self._inlets.items()):
                try:
                    rows, stamps = inlet.pull(0.0)
                except LinkLost:
                    del self._inlets[uid]
                    continue
                for row, stamp in zip(rows, stamps.tolist(), strict=True):
                    times_s = stamp * seconds_per_unit(stamp), inlet.clock_correction_s(), load_pylsl().local_clock()
                    for text, duration_s in _decode(row, labels, inlet.stream):
                        self._waiting.append(Marker(text[:_LONGEST_TEXT], duration_s, *times_s, inlet.stream))

    def place(self, tracker: StampTracker, signal: Inlet) -> list[Annotation | Notice]:
        """The markers whose moment the signal has reached. The rest wait, through an outage too."""
        events: list[Annotation | Notice] = []
        for _ in range(len(self._waiting) if tracker.position else 0):
            marker = self._waiting.popleft()
            # Samples that are held back may yet change what is known of the signal's clock.
            if tracker.holding and load_pylsl().local_clock() - marker.arrival_s < 2 * HOLD_S:
                self._waiting.append(marker)
                continue
            steady_s = _steady_time_s(marker, tracker, signal)
            if steady_s is None:
                steady_s = marker.arrival_s - tracker.arrivals.lag_s
                events += self._warn_once(
                    f"Markers from {marker.stream.name} are stamped far from the signal's time, so they are placed on "
                    "arrival."
                )
            elif abs(tracker.arrivals.drift_s) > _NOTICED_DRIFT_S and not signal.replay_field("stamps"):
                events += self._warn_once(
                    "The signal's time stamps and this computer's clock drift apart; markers are moved to match."
                )
            if steady_s > tracker.arrivals.newest_s + _AHEAD_S:
                self._waiting.append(marker)
            else:
                events.append(Annotation(round(tracker.seconds_at(steady_s), 6), marker.text, marker.duration_s))
        return events

    def close(self) -> None:
        with self._lock:
            self._inlets.clear()

    def _warn_once(self, text: str) -> list[Notice]:
        if text in self._warned:
            return []
        self._warned.add(text)
        return [Notice(text)]


def _decode(row: NDArray[Any], labels: list[str], stream: Stream) -> Iterator[tuple[str, float]]:
    """The text and duration of each marker in one sample."""
    if stream.is_text:
        values = [decode_as(value) for value in row]
        if stream.source_id.startswith(REPLAY_ID_PREFIX) and labels == ["text", "duration_s"]:
            yield values[0], float(values[1])
        elif text := " ".join(filter(None, values)):
            yield text, 0.0
    elif stream.type.casefold() == "annotations" and all(labels):
        # MNE-LSL has a channel for each text, holding the duration, or -1 for none.
        for column in np.flatnonzero(np.isfinite(row) & (row != 0)):
            yield labels[column], max(0.0, float(row[column]))
    elif row.any():
        yield " ".join(str(value).removesuffix(".0") for value in row), 0.0


def _steady_time_s(marker: Marker, tracker: StampTracker, signal: Inlet) -> float | None:
    """The marker's time on the signal's clock. Of the clocks it may have used, the one nearest its arrival wins."""
    same_clock_s = marker.stamp_s + tracker.shift_s
    if marker.stream.source_id.startswith(REPLAY_ID_PREFIX):
        return same_clock_s
    unix_to_local_s = load_pylsl().local_clock() - time.time()
    first_lag_s = tracker.arrivals.lag_s - tracker.arrivals.drift_s
    signal_to_local_s = min(
        (
            base_s - shift_s
            for base_s in (signal.clock_correction_s(), unix_to_local_s)
            for shift_s in (0, tracker.shift_s)
        ),
        key=lambda offset_s: abs(offset_s - first_lag_s),
    )
    if abs(signal_to_local_s - first_lag_s) > _CLOCKS_AGREE_S:
        signal_to_local_s = tracker.arrivals.lag_s
    elif abs(tracker.arrivals.drift_s) > _LEAST_DRIFT_S:
        # Stamps that merely count samples run away from every true clock.
        signal_to_local_s += tracker.arrivals.drift_s
    guesses_s = [marker.stamp_s + offset_s - signal_to_local_s for offset_s in (marker.correction_s, unix_to_local_s)]
    if marker.stream.host == signal.stream.host:
        guesses_s.append(same_clock_s)
    arrival_s = marker.arrival_s - tracker.arrivals.lag_s
    best_s = min(guesses_s, key=lambda guess_s: abs(guess_s - arrival_s))
    return best_s if abs(best_s - arrival_s) <= _FARTHEST_S else None
