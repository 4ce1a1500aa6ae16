"""Senders and a collector for testing sources over real LSL."""

import threading
import time
import uuid
from contextlib import closing, contextmanager

import numpy as np
import pylsl

from eegwatch.config.settings import Settings
from eegwatch.core.libbrainflow import load_brainflow
from eegwatch.core.signal import Annotation, Gap, Notice, SignalInfo
from eegwatch.sources.brainflow.boards import find_board
from eegwatch.sources.opening import open_source

PATIENCE_S = 60


def unique_name():
    return f"test-{uuid.uuid4().hex[:8]}"


def playback_of(path, master, numbers, rate_hz, stamps_s=None):
    """Settings for a file in which every EEG channel counts the samples."""
    description = load_brainflow().BoardShim.get_board_descr(find_board(master).id)
    table = np.zeros((len(numbers), description["num_rows"]))
    table[:, description["eeg_channels"]] = np.arange(len(numbers))[:, None]
    table[:, description["package_num_channel"]] = numbers
    table[:, description["timestamp_channel"]] = 1.7e9 + (
        np.arange(len(numbers)) / rate_hz if stamps_s is None else stamps_s
    )
    np.savetxt(path, table, "%.6f", "\t")
    return {"file": str(path), "master_board": master}


class Received:
    """Everything that a source or tracker delivered."""

    def __init__(self, source=None, events=()):
        self.source = source
        self.events = list(events)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition(self):
            assert time.monotonic() < deadline, f"still waiting after {self.n_samples} samples and {self.notices}"
            self.events += self.source.read(0.05)
        return self

    def _of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def samples(self):
        return np.hstack(self._of(np.ndarray))

    @property
    def n_samples(self):
        return sum(chunk.shape[1] for chunk in self._of(np.ndarray))

    @property
    def gaps(self):
        """The place and length of each."""
        position, gaps = 0, []
        for event in self._of(np.ndarray | Gap):
            if isinstance(event, Gap):
                gaps.append((position, event.n_samples))
            position += event.n_samples if isinstance(event, Gap) else event.shape[1]
        return gaps

    @property
    def n_lost(self):
        return sum(length for _, length in self.gaps)

    @property
    def annotations(self):
        return self._of(Annotation)

    @property
    def layouts(self):
        return self._of(SignalInfo)

    @property
    def notices(self):
        return [notice.text for notice in self._of(Notice)]


@contextmanager
def receiving(spec, board=None, **source_settings):
    settings = Settings(source={"wait_s": PATIENCE_S, **source_settings}, board=board or {})
    with closing(open_source(spec, settings)) as source:
        received = Received(source)
        received.info = source.open()
        yield received


class Sender:
    """A plain pylsl outlet, as any amplifier's program might make."""

    def __init__(
        self, name=None, *, n_channels=2, rate_hz=250, type="EEG", format="float32", source_id=None, **channel_fields
    ):
        self.name, self.n_channels, self.rate_hz = name or unique_name(), n_channels, rate_hz
        source_id = unique_name() if source_id is None else source_id
        info = pylsl.StreamInfo(self.name, type, n_channels, rate_hz, format, source_id)
        channels = info.desc().append_child("channels")
        for values in zip(*channel_fields.values(), strict=True):
            channel = channels.append_child("channel")
            for field, value in zip(channel_fields, values, strict=True):
                channel.append_child_value(field.removesuffix("_of"), value)
        self.outlet = pylsl.StreamOutlet(info)
        self.flowing = threading.Event()
        self.n_sent = 0
        self._thread = None
        self._closed = False

    def push(self, stamps):
        """Send a sample for each stamp. Every channel holds the count of samples sent before it."""
        counts = self.n_sent + np.arange(len(stamps))
        self.outlet.push_chunk(np.repeat(counts[:, None], self.n_channels, axis=1), list(stamps))
        self.n_sent += len(stamps)

    def flow(self):
        """Send noise in real time, as a device does. While `flowing` is clear, its samples are lost."""
        self.flowing.set()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def _run(self):
        random, start_s, position = np.random.default_rng(0), pylsl.local_clock(), 0
        while not self._closed:
            time.sleep(0.04)
            places = np.arange(position, int((pylsl.local_clock() - start_s) * self.rate_hz))
            position += len(places)
            if self.flowing.is_set():
                noise_uv = random.normal(0, 20, (len(places), self.n_channels))
                self.outlet.push_chunk(noise_uv, (start_s + places / self.rate_hz).tolist())
                self.n_sent += len(places)

    def close(self):
        self._closed = True
        if self._thread:
            self._thread.join()
        self.outlet = None
