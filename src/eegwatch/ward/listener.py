"""Finding published beds and passing their heartbeats to the station."""

import logging
import math
import threading
import time
from contextlib import suppress
from functools import partial

from pydantic import ValidationError

from eegwatch.monitor.publishing.key import Key
from eegwatch.monitor.publishing.messages import Identity, Request, read_heartbeat, short_line
from eegwatch.monitor.publishing.sealed import Endpoint, Refused, SealedConnection
from eegwatch.monitor.publishing.server import BEACON_TYPE, read_beacon
from eegwatch.monitor.publishing.streams import HEARTBEAT_TYPE
from eegwatch.sources.live import LinkLost
from eegwatch.sources.lsl.inlet import Inlet
from eegwatch.sources.lsl.streams import Finder, Stream
from eegwatch.ward.bed import QUIET_AFTER_S, Sender
from eegwatch.ward.station import MOST_BEDS, Station

_LOOK_EVERY_S = 0.5
_CONNECT_S = 2.5
# Longer than the time between two heartbeats, so that a follower wakes only for those.
_PULL_S = 1.4
_RETRY_S = 1.0
_STRANGER_RETRY_S = 5.0
_STOP_WITHIN_S = 2.0
# Longer than a stream stays listed after its end.
_UNREACHABLE_AFTER_S = 6.0
_UNREACHABLE = "Found, but nothing arrives: check the bed's computer and its firewall"
_UNREADABLE = "Sends what this station cannot read: install the same eegwatch on both"


class Listener:
    """Each bed has a thread, so that one that does not answer delays no other.

    `names` limits it to those beds. With a `key` it follows only the beds that have it, and otherwise only those
    without one; the rest are counted.
    """

    def __init__(self, station: Station, names: tuple[str, ...] = (), key: Key | None = None) -> None:
        self._station = station
        self._names = tuple(map(short_line, names))
        self._key = key
        # All of these go by a stream's uid.
        self._followers: dict[str, threading.Thread] = {}
        self._unheard_since_s: dict[str, float | None] = {}
        self._not_before_s: dict[str, float] = {}
        self._answered_at: dict[str, Endpoint | None] = {}
        self._strangers: set[str] = set()
        self._connections: dict[str, SealedConnection] = {}
        """By run."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="eegwatch-listener", daemon=True)

    def start(self) -> None:
        self._finder = Finder(f"type='{HEARTBEAT_TYPE}' or type='{BEACON_TYPE}'")
        for name in self._names:
            self._station.expect(name)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        for connection in self._connections.copy().values():
            connection.interrupt()
        deadline_s = time.monotonic() + _STOP_WITHIN_S
        for follower in self._followers.values():
            follower.join(max(0.0, deadline_s - time.monotonic()))

    def _run(self) -> None:
        while not self._stopping.wait(_LOOK_EVERY_S):
            try:
                self._look()
                self._station.report_problem("overload", None)
            except Exception as error:  # A thread that died unseen would leave every later bed unfound.
                logging.getLogger(__name__).exception("Looking for beds failed.")
                self._station.report_problem("overload", f"The station cannot look for beds ({type(error).__name__})")
        self._finder.close()

    def _look(self) -> None:
        streams, now_s = self._finder.streams(), time.monotonic()
        self._followers = {uid: thread for uid, thread in self._followers.items() if thread.is_alive()}
        suitable = [stream for stream in streams if (stream.type == BEACON_TYPE) == (self._key is not None)]
        for stream in suitable:
            due = stream.uid not in self._followers and now_s >= self._not_before_s.get(stream.uid, 0.0)
            if due and (self._key or self._wants(_sender(stream))) and len(self._followers) < 2 * MOST_BEDS:
                self._unheard_since_s.setdefault(stream.uid, now_s)
                follow = partial(self._follow_keyed, key=self._key) if self._key else self._follow_open
                self._followers[stream.uid] = threading.Thread(
                    target=follow, args=(stream,), name="eegwatch-bed", daemon=True
                )
                self._followers[stream.uid].start()
        n_strangers = sum(stream.uid in self._strangers for stream in suitable)
        self._station.count_others(len(streams) - len(suitable) + n_strangers, keyed=self._key is not None)

    def _wants(self, sender: Sender) -> bool:
        return not self._names or sender.name in self._names

    def _is_unreachable(self, stream: Stream) -> bool:
        since_s = self._unheard_since_s[stream.uid]
        return since_s is not None and time.monotonic() - since_s > _UNREACHABLE_AFTER_S

    def _wait_before_retry(self, stream: Stream, wait_s: float) -> None:
        self._not_before_s[stream.uid] = max(self._not_before_s.get(stream.uid, 0.0), time.monotonic() + wait_s)

    def _pass_on(self, stream: Stream, sender: Sender, content: bytes) -> bool:
        """Return whether the bed has more to say."""
        self._unheard_since_s[stream.uid] = None
        if not (heartbeat := read_heartbeat(content)):
            self._station.fail(sender, _UNREADABLE)
            return True
        self._station.hear(sender, heartbeat)
        if heartbeat.phase == "finished":
            self._wait_before_retry(stream, 2 * _UNREACHABLE_AFTER_S)
        return heartbeat.phase != "finished"

    def _follow_open(self, stream: Stream) -> None:
        """Follow until the connection breaks or stalls. A stream that is still listed then gets a new one."""
        sender = _sender(stream)
        with suppress(LinkLost):
            inlet = Inlet(stream, _CONNECT_S)
            try:
                inlet.subscribe()
                heard_s, going_on = time.monotonic(), True
                while going_on and not self._stopping.is_set() and time.monotonic() - heard_s < QUIET_AFTER_S:
                    if (content := inlet.pull_text(_PULL_S)) is not None:
                        heard_s = time.monotonic()
                        going_on = self._pass_on(stream, sender, content)
            finally:
                inlet.close()
        if self._is_unreachable(stream):
            self._station.fail(sender, _UNREACHABLE)
        self._station.disconnect(sender)
        self._wait_before_retry(stream, _RETRY_S)

    def _follow_keyed(self, stream: Stream, key: Key) -> None:
        """Nothing that the stream says of itself is believed; it only tells where to try."""
        run, endpoints = read_beacon(stream.source_id, key)
        refused = not endpoints
        for endpoint in sorted(endpoints, key=lambda each: each != self._answered_at.get(stream.uid)):
            try:
                with SealedConnection.to(endpoint, _CONNECT_S) as connection:
                    identity = Identity.model_validate_json(connection.receive())
                    # An address such as loopback can lead to another bed.
                    if identity.run == run:
                        return self._hear_keyed(stream, Sender(run, identity.bed, identity.host, endpoint), connection)
            except (Refused, ValidationError):
                refused = True
            except OSError:
                continue
        if (refused and stream.uid not in self._answered_at) or self._is_unreachable(stream):
            self._strangers.add(stream.uid)
        self._wait_before_retry(stream, _STRANGER_RETRY_S if stream.uid in self._strangers else _RETRY_S)

    def _hear_keyed(self, stream: Stream, sender: Sender, connection: SealedConnection) -> None:
        self._unheard_since_s[stream.uid], self._answered_at[stream.uid] = None, sender.endpoint
        self._strangers.discard(stream.uid)
        # A bed whose address has changed is announced twice for a while, and a relay could offer it again.
        if not self._wants(sender) or self._connections.setdefault(sender.run, connection) is not connection:
            return self._wait_before_retry(stream, _RETRY_S if self._wants(sender) else math.inf)
        try:
            with suppress(OSError, Refused):
                connection.timeout_s = QUIET_AFTER_S
                connection.send(Request(want="heartbeats").model_dump_json().encode())
                while not self._stopping.is_set():
                    if not self._pass_on(stream, sender, connection.receive(fresh_within_s=QUIET_AFTER_S)):
                        break
        finally:
            self._station.disconnect(sender)
            del self._connections[sender.run]
            self._wait_before_retry(stream, _RETRY_S)


def _sender(stream: Stream) -> Sender:
    return Sender(stream.uid, short_line(stream.name.removesuffix(" heartbeat")), short_line(stream.host))
