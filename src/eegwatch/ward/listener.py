"""Finding published beds and passing their heartbeats to the station."""

import threading
import time
from contextlib import suppress

from eegwatch.monitor.publishing.messages import read_heartbeat, short_line
from eegwatch.monitor.publishing.streams import HEARTBEAT_TYPE
from eegwatch.sources.live import LinkLost
from eegwatch.sources.lsl.inlet import Inlet
from eegwatch.sources.lsl.streams import Finder, Stream
from eegwatch.ward.bed import QUIET_AFTER_S, Sender
from eegwatch.ward.station import MOST_BEDS, Station

_LOOK_EVERY_S = 0.5
_CONNECT_S = 1.5
_PULL_S = 0.3
_RETRY_S = 1.0
_STOP_WITHIN_S = 2.0
# Longer than a stream stays listed after its end.
_UNREACHABLE_AFTER_S = 6.0
_UNREACHABLE = "Found, but nothing arrives: check the bed's computer and its firewall"
_UNREADABLE = "Sends what this station cannot read: install the same eegwatch on both"


class Listener:
    """Each bed has a thread, so that one that does not answer delays no other. `names` limits it to those beds."""

    def __init__(self, station: Station, names: tuple[str, ...] = ()) -> None:
        self._station = station
        self._names = tuple(map(short_line, names))
        self._followers: dict[str, threading.Thread] = {}
        self._unheard_since_s: dict[str, float | None] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="eegwatch-listener", daemon=True)

    def start(self) -> None:
        self._finder = Finder(f"type='{HEARTBEAT_TYPE}'")
        for name in self._names:
            self._station.expect(name)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        deadline_s = time.monotonic() + _STOP_WITHIN_S
        for follower in self._followers.values():
            follower.join(max(0.0, deadline_s - time.monotonic()))

    def _run(self) -> None:
        while not self._stopping.wait(_LOOK_EVERY_S):
            streams = [stream for stream in self._finder.streams() if self._wants(stream)]
            self._followers = {uid: thread for uid, thread in self._followers.items() if thread.is_alive()}
            for stream in streams:
                if stream.uid not in self._followers and len(self._followers) < MOST_BEDS:
                    follower = threading.Thread(target=self._follow, args=(stream,), name="eegwatch-bed", daemon=True)
                    self._followers[stream.uid] = follower
                    follower.start()
        self._finder.close()

    def _wants(self, stream: Stream) -> bool:
        return not self._names or _sender(stream).name in self._names

    def _follow(self, stream: Stream) -> None:
        """Until the connection breaks or stalls. A stream that is still listed then gets a new one."""
        sender = _sender(stream)
        self._unheard_since_s.setdefault(stream.uid, time.monotonic())
        with suppress(LinkLost):
            inlet = Inlet(stream, _CONNECT_S)
            inlet.subscribe()
            self._pass_on(inlet, sender)
        since_s = self._unheard_since_s[stream.uid]
        if since_s is not None and time.monotonic() - since_s > _UNREACHABLE_AFTER_S:
            self._station.fail(sender, _UNREACHABLE)
        self._station.disconnect(sender)
        self._stopping.wait(_RETRY_S)

    def _pass_on(self, inlet: Inlet, sender: Sender) -> None:
        heard_s = time.monotonic()
        while not self._stopping.is_set() and time.monotonic() - heard_s < QUIET_AFTER_S:
            for row in inlet.pull(_PULL_S)[0]:
                heard_s, self._unheard_since_s[sender.run] = time.monotonic(), None
                if inlet.stream.is_text and (heartbeat := read_heartbeat(row[0])):
                    self._station.hear(sender, heartbeat)
                else:
                    self._station.fail(sender, _UNREADABLE)


def _sender(stream: Stream) -> Sender:
    return Sender(stream.uid, short_line(stream.name.removesuffix(" heartbeat")), short_line(stream.host))
