"""The thread that publishes a bed. Whatever happens to it or to the network, the monitor carries on."""

import socket
import threading
import time

from eegwatch.core.results import Alarm, EpochResult
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing.messages import short_line
from eegwatch.monitor.publishing.reporter import Reporter
from eegwatch.monitor.publishing.streams import Outlets

# Closing an outlet drops what it has not sent yet.
_LINGER_S = 0.2
_STOP_WITHIN_S = 0.6


class Publisher:
    """Make it before the monitor starts, and start it after. The bed is named by the settings, or after the host."""

    def __init__(self, monitor: Monitor) -> None:
        self.problem: str | None = None
        """Why the bed is not being published. It is also logged as a notice, and publishing is tried again."""
        self._monitor = monitor
        self._bed = short_line(monitor.settings.bed) or short_line(socket.gethostname())
        self._reporter = Reporter(monitor, self._bed)
        self._outlets: Outlets | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="eegwatch-publisher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Send a last heartbeat and close the streams. Stop the monitor first, so that the heartbeat says so."""
        self._stopping = True
        self._reporter.news.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_WITHIN_S)

    def _run(self) -> None:
        while not self._stopping:
            self._publish()
        self._reporter.news.set()
        self._publish()
        if self._outlets and self._outlets.have_readers:
            time.sleep(_LINGER_S)
        self._outlets = None

    def _publish(self) -> None:
        try:
            self._outlets = self._outlets or Outlets(self._bed)
            for event in self._reporter.wait():
                if isinstance(event, EpochResult):
                    self._outlets.send_result(event)
                elif isinstance(event, Alarm):
                    self._outlets.send_alarm(event)
            self._outlets.send_heartbeat(self._reporter.heartbeat())
            self.problem = None
        except Exception as error:
            if not self.problem:
                self.problem = f"The ward cannot see this bed ({type(error).__name__}: {error}); run `eegwatch doctor`."
                self._monitor.add_notice(self.problem)
            time.sleep(_LINGER_S if self._stopping else _STOP_WITHIN_S)
