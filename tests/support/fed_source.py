"""A live source that a test feeds by hand."""

import queue

from eegwatch.sources.base import Source


class FedSource(Source):
    name = "fed"
    live = True

    def __init__(self, info):
        self._info = info
        self._events = queue.Queue()

    def send(self, *events):
        self._events.put(list(events))

    def open(self):
        return self._info

    def read(self, timeout_s=0.1):
        try:
            events = self._events.get(timeout=timeout_s)
        except queue.Empty:
            return []
        if isinstance(events[0], Exception):
            raise events[0]
        return events

    def close(self):
        pass
