"""Publishing a bed, openly or with a key. Whatever happens to that or to the network, the monitor carries on."""

import logging
import socket
import threading
from collections.abc import Callable
from functools import partial

from eegwatch.config.settings import Settings
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.memory import BedMemory
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing.key import read_key
from eegwatch.monitor.publishing.messages import Heartbeat, short_line
from eegwatch.monitor.publishing.reporter import Reporter
from eegwatch.monitor.publishing.server import AnnouncedServer
from eegwatch.monitor.publishing.streams import Outlets

_STOP_WITHIN_S = 0.8


def bed_name(settings: Settings) -> str:
    """Return the name from the settings, or else the computer's."""
    return short_line(settings.bed) or short_line(socket.gethostname())


class Publication:
    """A bed's presence on the network, for one thread to feed. It opens with the first heartbeat.

    Make it before the monitor starts. Raises `InputError` if the settings name a key that cannot be read.
    """

    def __init__(self, monitor: Monitor, memory: BedMemory | None = None) -> None:
        self.problem: str | None = None
        """Why the bed is not being published. It is also logged as a notice, and publishing is tried again."""
        self._monitor = monitor
        self._outlet: Outlets | AnnouncedServer | None = None
        bed = bed_name(monitor.settings)
        self._open: Callable[[], Outlets | AnnouncedServer] = lambda: Outlets(bed)
        if monitor.settings.key:
            key = read_key(monitor.settings.key)
            self._open = partial(AnnouncedServer, bed, key, monitor, memory or BedMemory(monitor))

    def send(self, events: list[MonitorEvent], heartbeat: Heartbeat) -> None:
        try:
            self._outlet = self._outlet or self._open()
            self._outlet.send(events, heartbeat)
            self.problem = None
        except Exception as error:
            if not self.problem:
                logging.getLogger(__name__).exception("Publishing failed.")
                self.problem = f"The ward cannot see this bed ({type(error).__name__}: {error}); run `eegwatch doctor`."
                self._monitor.add_notice(self.problem)

    def close(self) -> None:
        outlet, self._outlet = self._outlet, None
        if outlet:
            outlet.close()


class Publisher:
    """A publication with a thread to feed it. Make it before the monitor starts, and start it after."""

    def __init__(self, monitor: Monitor, memory: BedMemory | None = None) -> None:
        self.publication = Publication(monitor, memory)
        self._reporter = Reporter(monitor, bed_name(monitor.settings))
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="eegwatch-publisher", daemon=True)

    def start(self) -> None:
        self._reporter.news.set()
        self._thread.start()

    def stop(self) -> None:
        """Send a last heartbeat and close the streams. Stop the monitor first, so that the heartbeat says so."""
        self._stopping = True
        self._reporter.news.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_WITHIN_S)

    def _run(self) -> None:
        last_round = False
        while not last_round:
            events = self._reporter.wait()
            last_round = self._stopping
            try:
                self.publication.send(events, self._reporter.heartbeat())
            except Exception:  # The station alarms at the silence, and the next heartbeat may well succeed.
                logging.getLogger(__name__).exception("A heartbeat could not be made.")
        self.publication.close()
