"""A bed that a test plays by hand, and a station that listens to it."""

import time
from contextlib import ExitStack

from eegwatch.config.settings import Settings
from eegwatch.core.results import EpochResult
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.notification.bedside import BedsideNotifier
from eegwatch.monitor.publishing import Publisher
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.base import Source
from eegwatch.ward.listener import Listener
from eegwatch.ward.station import Station
from tests.support.sources import unique_name
from tests.support.waiting import wait_until


class Running(ExitStack):
    """Call it to start something, which is stopped when the test ends."""

    def __call__(self, thing):
        thing.start()
        self.callback(thing.stop)
        return thing


class Tap(Source):
    """The generalised seizure scenario, delivered up to the time that the test allows."""

    name, live = "tap", False

    def __init__(self):
        self.recording = Simulation(SCENARIOS["generalised"])
        self.allowed_s = self._sent_s = 0

    def open(self):
        return self.recording.info

    def read(self, timeout_s=0.1):
        if self._sent_s >= self.allowed_s:
            time.sleep(0.02)
            return []
        self._sent_s += 1
        return [self.recording.read(256 * (self._sent_s - 1), 256 * self._sent_s)]

    def close(self):
        pass


class Bedside:
    """A monitor that publishes, or that notifies if its settings say so."""

    def __init__(self, running, name=None, **settings):
        self.name, self.tap, self.events = name or unique_name(), Tap(), []
        self.monitor = Monitor(self.tap, Settings(bed=self.name, **settings))
        self.monitor.subscribe(self.events.append)
        self.notifier = BedsideNotifier(self.monitor) if "notify" in settings else None
        self.publisher = None if self.notifier else Publisher(self.monitor)
        running(self.monitor)
        running(self.notifier or self.publisher)

    @property
    def results(self):
        return [event for event in self.events if isinstance(event, EpochResult)]

    def play_to(self, time_s):
        self.tap.allowed_s = time_s
        wait_until(lambda: self.results and self.results[-1].time_s == time_s)


def station_for(running, name, key=None):
    station = running(Station())
    running(Listener(station, (name,) if name else (), key))
    return station


def active_kinds(station):
    return {shown.alarm.kind for shown in station.shown() if shown.alarm.active}
