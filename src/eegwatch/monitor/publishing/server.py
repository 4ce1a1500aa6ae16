"""A bed's side of the keyed connections: it gives its heartbeats, or its EEG, to each station that has the key."""

import configparser
import logging
import os
import queue
import re
import secrets
import socket
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address
from pathlib import Path

from pydantic import ValidationError

from eegwatch.core.liblsl import RESULT_TYPE_PREFIX, load_pylsl
from eegwatch.core.text import decode_text
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.memory import BedMemory
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing.detail import send_detail
from eegwatch.monitor.publishing.key import Key
from eegwatch.monitor.publishing.messages import Heartbeat, Identity, Request
from eegwatch.monitor.publishing.sealed import Endpoint, Refused, SealedConnection

BEACON_TYPE = f"{RESULT_TYPE_PREFIX}.keyed"
_SOURCE_ID = re.compile(r"eegwatch-(\w+)-(\d{1,5})@([\d.,]*)", re.ASCII)
_MOST_ADDRESSES = 16
_CHECK_ADDRESSES_EVERY_S = 10.0
_PROVE_WITHIN_S = 3.0
_SEND_WITHIN_S = 20.0
_FLUSH_WITHIN_S = 0.4
_MOST_UNPROVEN = 32
_MOST_QUEUED_BEATS = 1000
# A heartbeat's length would otherwise tell an eavesdropper that an alarm is on.
_PADDED_TO_BYTES = 2048


class BedServer:
    """Listens from its making until `close`, on the first of `ports` that is free, or else on any."""

    def __init__(
        self, bed: str, key: Key, monitor: Monitor, memory: BedMemory, host: str, ports: Iterable[int] = ()
    ) -> None:
        self._identity = Identity(run=secrets.token_hex(8), bed=bed, host=socket.gethostname())
        self._monitor, self._memory = monitor, memory
        self._socket = _listening(host, ports)
        self.endpoint = Endpoint(host, self._socket.getsockname()[1], key)
        self._closed = threading.Event()
        self._unproven = threading.BoundedSemaphore(_MOST_UNPROVEN)
        self._followers: dict[threading.Thread, queue.Queue[bytes | None]] = {}
        threading.Thread(target=self._accept, name="eegwatch-server", daemon=True).start()

    def send(self, events: list[MonitorEvent], heartbeat: Heartbeat) -> None:
        """Queue the heartbeat for every station. One that has stalled misses it."""
        content = heartbeat.model_dump_json().encode()
        self._queue(content + b" " * (-len(content) % _PADDED_TO_BYTES))

    def close(self) -> None:
        self._closed.set()
        self._queue(None)
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()
        deadline_s = time.monotonic() + _FLUSH_WITHIN_S
        for follower in self._followers.copy():
            follower.join(max(0.0, deadline_s - time.monotonic()))

    def _queue(self, content: bytes | None) -> None:
        for beats in self._followers.copy().values():
            with suppress(queue.Full):
                beats.put_nowait(content)

    def _accept(self) -> None:
        while not self._closed.is_set():
            try:
                connected, _ = self._socket.accept()
            except OSError:
                self._closed.wait(0.5)
                continue
            if self._unproven.acquire(blocking=False):
                threading.Thread(target=self._serve, args=(connected,), name="eegwatch-serving", daemon=True).start()
            else:
                connected.close()

    def _serve(self, connected: socket.socket) -> None:
        try:
            with connected, suppress(OSError, Refused, ValidationError):
                connection, request = self._greet(connected)
                connection.timeout_s = _SEND_WITHIN_S
                if request.want == "heartbeats":
                    self._send_heartbeats(connection)
                else:
                    send_detail(connection, self._monitor, self._memory, self._closed, live=request.want == "detail")
        except Exception:
            logging.getLogger(__name__).exception("Serving a station failed.")

    def _greet(self, connected: socket.socket) -> tuple[SealedConnection, Request]:
        try:
            connection = SealedConnection(connected, self.endpoint.key, _PROVE_WITHIN_S, at_station=False)
            connection.send(self._identity.model_dump_json().encode().ljust(_PADDED_TO_BYTES))
            return connection, Request.model_validate_json(connection.receive())
        finally:
            self._unproven.release()

    def _send_heartbeats(self, connection: SealedConnection) -> None:
        beats = self._followers[threading.current_thread()] = queue.Queue(_MOST_QUEUED_BEATS)
        try:
            while not (self._closed.is_set() and beats.empty()) and (content := beats.get()):
                connection.send(content)
        finally:
            del self._followers[threading.current_thread()]


class AnnouncedServer(BedServer):
    """A server that stations find through an LSL stream without samples, which says only where to connect.

    liblsl keeps a stream's address to itself, so the source id is ``eegwatch-<run>-<port>@<address>,<address>``.
    """

    def __init__(self, bed: str, key: Key, monitor: Monitor, memory: BedMemory) -> None:
        super().__init__(bed, key, monitor, memory, *_lsl_address())
        self._beacon: object = None
        self._source_id, self._announce_at_s = "", 0.0

    def send(self, events: list[MonitorEvent], heartbeat: Heartbeat) -> None:
        super().send(events, heartbeat)
        if time.monotonic() >= self._announce_at_s:
            self._announce()
            self._announce_at_s = time.monotonic() + _CHECK_ADDRESSES_EVERY_S

    def _announce(self) -> None:
        """A computer's addresses change, as when its network comes up after the monitor has started."""
        addresses = self.endpoint.host or ",".join(_own_addresses())
        if (source_id := f"eegwatch-{self._identity.run}-{self.endpoint.port}@{addresses}") != self._source_id:
            pylsl = load_pylsl()
            info = pylsl.StreamInfo("eegwatch keyed bed", BEACON_TYPE, 1, pylsl.IRREGULAR_RATE, "int8", source_id)
            self._beacon, self._source_id = pylsl.StreamOutlet(info, max_buffered=1), source_id

    def close(self) -> None:
        super().close()
        self._beacon = None


def read_beacon(source_id: str, key: Key) -> tuple[str, list[Endpoint]]:
    """Return the run that a stream announces, and the places where it may answer. Nonsense gives none."""
    if not (found := _SOURCE_ID.fullmatch(source_id)) or int(found[2]) > 65535:
        return "", []
    endpoints = []
    for address in found[3].split(",")[:_MOST_ADDRESSES]:
        with suppress(ValueError):
            endpoints.append(Endpoint(str(IPv4Address(address)), int(found[2]), key))
    return found[1], endpoints


def _own_addresses() -> list[str]:
    """Loopback comes first: it serves a station on this computer, and fails at once for any other."""
    import psutil

    found = (each for interface in psutil.net_if_addrs().values() for each in interface)
    addresses = {IPv4Address(each.address) for each in found if each.family == socket.AF_INET}
    return [str(each) for each in sorted(addresses, key=lambda each: (not each.is_loopback, each.is_link_local, each))]


def _listening(host: str, ports: Iterable[int]) -> socket.socket:
    for port in (*ports, 0):
        listener = socket.socket()
        try:
            listener.bind((host, port))
            listener.listen()
        except OSError:
            listener.close()
            if not port:
                raise
        else:
            break
    return listener


def _lsl_address() -> tuple[str, range]:
    """Return the interface and the ports that LSL is set up for, so that the same firewall rules serve."""
    settings = configparser.ConfigParser(interpolation=None, strict=False, inline_comment_prefixes=(";",))
    places = (os.environ.get("LSLAPICFG", ""), "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    for place in filter(None, places):
        with suppress(OSError, RuntimeError, configparser.Error):
            settings.read_string(decode_text(Path(place).expanduser().read_bytes()))
            break
    first, count = 16572, 32
    with suppress(ValueError):
        first = settings.getint("ports", "BasePort", fallback=first)
        count = settings.getint("ports", "PortRange", fallback=count)
    host = settings.get("multicast", "ListenAddress", fallback="")
    return "" if ":" in host or host == "0.0.0.0" else host, range(max(1, first), min(first + count, 65536))
