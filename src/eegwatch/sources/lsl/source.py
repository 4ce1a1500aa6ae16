"""An LSL stream as a source, with its markers, for as long as anyone sends it."""

import threading
import time
from collections.abc import Callable

from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.liblsl import load_pylsl
from eegwatch.core.signal import SourceEvent
from eegwatch.formats.timestamps import Released, StampTracker, Timekeeping
from eegwatch.sources.live import Link, LinkLost, LiveSource
from eegwatch.sources.lsl.inlet import Chunk, Inlet, joined
from eegwatch.sources.lsl.layout import read_layout
from eegwatch.sources.lsl.markers import MarkerInlets
from eegwatch.sources.lsl.streams import (
    FORGET_AFTER_S,
    SOURCES_ONLY,
    Finder,
    Stream,
    candidates,
    marker_streams,
    only_candidate,
    successor,
)

# A second stream on the same computer answers only the queries that start half a second in.
_SETTLE_S = 0.75
_FIRST_CONNECT_S = 5.0
_RECONNECT_S = 1.0
# A ward has many beds, and each looks less often while its signal flows.
_SCOUT_S, _LAZY_SCOUT_S = 0.4, 1.2
_PULL_S = 0.1
# Pulling each sample of a fast stream by itself would cost more than it is worth.
_SHORTEST_PULL_INTERVAL_S = 0.015
_SILENT_S = 2.0
_RESUBSCRIBE_S = 15.0
# Longer than a dead stream stays listed, so that it is not taken for a rival of its successor.
_OVERLAP_S = FORGET_AFTER_S + 2


class LslLink(Link):
    def __init__(
        self, inlet: Inlet, settings: SourceSettings, markers: MarkerInlets, is_stale: Callable[[float], bool]
    ) -> None:
        self.info, self.described, sender = read_layout(inlet, settings)
        self._gains, self._counter_row = self.described.gains, sender.counter_row
        self.inlet, self._markers, self._is_stale = inlet, markers, is_stale
        exact = inlet.replay_field("stamps") == "exact" and self.info.rate_hz == inlet.stream.rate_hz
        self._tracker = StampTracker(self.info.rate_hz, Timekeeping(exact=True) if exact else sender.timekeeping)
        self._pulled: list[Chunk] = []
        self._flowing = False
        """Whether the last pull got what it waited for. Going by the clock, a busy computer would pull more often."""
        inlet.subscribe()
        super().__init__()

    def poll(self, n_wanted: int) -> list[SourceEvent]:
        # liblsl discards its buffer when the sender goes, so samples are pulled as they come and wait here.
        if n_wanted > 1 and not self._tracker.holding and self._flowing:
            self._pull_lump(n_wanted)
        else:
            self._pull()
        if self.silence_s > _SILENT_S and self._is_stale(self.silence_s):
            raise LinkLost("the sender went silent")
        return [*self._track(), *self._markers.place(self._tracker, self.inlet)]

    def _pull_lump(self, n_wanted: int) -> None:
        began_s = time.monotonic()
        self._pulled.append(lump := self.inlet.pull_exactly(n_wanted, n_wanted / self.info.rate_hz + _PULL_S))
        # A lump that came short says that the signal stopped before the wait did.
        self.last_sample_at = min(time.monotonic(), began_s + len(lump[1]) / self.info.rate_hz)
        self._flowing = len(lump[1]) == n_wanted
        if self.inlet.has_samples:
            self._pulled.append(rest := self.inlet.pull(0.0))
            self.note_arrival(len(rest[1]))
            self._flowing = True
        self._markers.collect()

    def _pull(self) -> None:
        if (early_s := _SHORTEST_PULL_INTERVAL_S - self.silence_s) > 0:
            time.sleep(early_s)
        rows, stamps = self.inlet.pull(_PULL_S)
        self.note_arrival(len(stamps))
        self._flowing = len(stamps) > 0
        self._pulled.append((rows, stamps))
        self._markers.collect()

    def _track(self) -> Released:
        pulled, self._pulled = self._pulled, []
        if not pulled:
            return []
        rows, stamps = joined(pulled)
        numbers = None if self._counter_row is None else rows[:, self._counter_row].astype(float)
        return self._tracker.push(rows.T * self._gains, stamps, load_pylsl().local_clock(), numbers)

    def close(self) -> list[SourceEvent]:
        try:
            return [*self._track(), *self._tracker.flush(), *self._markers.place(self._tracker, self.inlet)]
        finally:
            self.inlet.close()


class LslSource(LiveSource):
    """`wanted` is a stream's name, ``NAME@HOST`` or source id; if empty, the only EEG stream."""

    def __init__(self, wanted: str, settings: SourceSettings) -> None:
        super().__init__(f"lsl:{wanted}" if wanted else "lsl")
        self._wanted, self._settings = wanted, settings
        self._markers = MarkerInlets()
        self._finder: Finder | None = None
        self._scout: threading.Thread | None = None
        self._stream: Stream
        self._link: LslLink
        self._seen: list[Stream] = []
        self._first_seen: dict[Stream, float] = {}
        self._rivals: set[Stream] = set()
        self._refused_uid, self._retry_at = "", 0.0

    def connect(self) -> Link:
        self._finder = Finder(SOURCES_ONLY)
        link = self._wait_for_link(self._finder)
        stream = self._stream
        self.name = stream.spec(self._seen)
        self._rivals = {other for other in self._seen if other.name == stream.name and other.uid != stream.uid}
        self._scout = threading.Thread(target=self._watch, args=(self._finder,), name="lsl scout", daemon=True)
        self._scout.start()
        return link

    def reconnect(self) -> Link | None:
        self._markers.collect()
        same = next((stream for stream in self._seen if stream.uid == self._stream.uid), None)
        stream = self._successor() or same
        if stream is None or (stream.uid == self._refused_uid and time.monotonic() < self._retry_at):
            return None
        try:
            return self._subscribe(stream, _RECONNECT_S)
        except LinkLost:
            # A dead stream stays listed for a while; if it is still there after that, it is worth another try.
            self._refused_uid, self._retry_at = stream.uid, time.monotonic() + FORGET_AFTER_S
            return None

    def release(self) -> None:
        self.stopping.set()
        if self._scout:
            self._scout.join()
        self._markers.close()
        if self._finder:
            self._finder.close()

    def _wait_for_link(self, finder: Finder) -> Link:
        started = time.monotonic()
        self.stopping.wait(_SETTLE_S)
        while True:
            waited_s, self._seen = time.monotonic() - started, finder.streams()
            found = candidates(self._seen, self._wanted)
            # A sender that has just been restarted is listed twice for a while.
            patience_s = min(self._settings.wait_s, FORGET_AFTER_S + 1) if found else self._settings.wait_s
            last_try = waited_s >= patience_s or self.stopping.is_set()
            if len(found) == 1 or last_try:
                stream = only_candidate(self._seen, self._wanted, self._settings.wait_s)
                try:
                    return self._subscribe(stream, _FIRST_CONNECT_S)
                except LinkLost as error:
                    if last_try:
                        raise InputError(
                            f"{stream.name} was found, but {error}; restart it, and open ports 16571 to 16604 in "
                            "the firewall."
                        ) from None
            self.stopping.wait(0.05)

    def _subscribe(self, stream: Stream, timeout_s: float) -> Link:
        inlet = Inlet(stream, timeout_s)
        try:
            # Markers first, since a sender may start the moment that its signal has a receiver.
            self._markers.follow(marker_streams(stream, self._seen), inlet)
            self._link = LslLink(inlet, self._settings, self._markers, self._is_stale)
        except BaseException:
            inlet.close()
            raise
        self._stream = stream
        return self._link

    def _successor(self) -> Stream | None:
        return successor(self._stream, self._seen, self._rivals)

    def _is_stale(self, silence_s: float) -> bool:
        """A silent connection is kept for the backlog that may follow, until there is reason to try another."""
        still_there = any(stream.uid == self._stream.uid for stream in self._seen)
        return self._successor() is not None or (still_there and silence_s > _RESUBSCRIBE_S)

    def _watch(self, finder: Finder) -> None:
        while not self.stopping.wait(_LAZY_SCOUT_S if self._link.silence_s < 2 * self.lump_s else _SCOUT_S):
            self._seen = finder.streams()
            self._note_rivals()
            self._markers.follow(marker_streams(self._stream, self._seen), self._link.inlet)

    def _note_rivals(self) -> None:
        """A namesake that is listed while our own stream goes on delivering is somebody else."""
        now, own = time.monotonic(), self._stream
        namesakes = [stream for stream in self._seen if stream.name == own.name and stream.uid != own.uid]
        self._first_seen = {stream: self._first_seen.get(stream, now) for stream in namesakes}
        self._rivals = self._rivals | {
            stream for stream, at in self._first_seen.items() if self._link.last_sample_at > at + _OVERLAP_S
        }
