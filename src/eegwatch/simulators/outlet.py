"""Sending a recording as an LSL stream, so that a receiver can rebuild it sample for sample."""

import time
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from eegwatch.core.liblsl import MARKERS_SUFFIX, REPLAY_FORMAT_VERSION, REPLAY_ID_PREFIX, load_pylsl
from eegwatch.core.signal import Annotation, FloatArray, Gap
from eegwatch.formats.recording import Recording
from eegwatch.simulators.faults import stamp_errors_s
from eegwatch.simulators.playback import Playback
from eegwatch.simulators.script import CLOCK_FAULTS
from eegwatch.simulators.simulation import Simulation

FASTEST = 50.0
"""What a speed of infinity becomes: LSL cannot slow a sender, and drops what a receiver leaves waiting."""
DRAIN_S = 3.0
_MARKER_WAIT_S = 2.0
_POLL_S = 0.1


class Broadcast:
    """The outlets of one recording, discoverable from construction until `close`.

    Stamps count samples from the start, so at any speed a gap shows as exactly the samples missing.
    """

    def __init__(self, recording: Recording, name: str) -> None:
        self.n_sent = self.n_lost = 0
        self._recording = recording
        self._rate_hz = recording.info.rate_hz
        self._pylsl = load_pylsl()
        scenario = recording.scenario if isinstance(recording, Simulation) else None
        self._faulty = scenario if scenario and (scenario.of_kind(*CLOCK_FAULTS) or scenario.clock != "lsl") else None
        self._start_s = 0.0
        source_id = REPLAY_ID_PREFIX + uuid.uuid4().hex
        # Markers first: whoever finds the signal has then found them too.
        self._markers = self._marker_outlet(name, source_id) if recording.annotations else None
        self._signal = self._signal_outlet(name, source_id)

    @property
    def time_s(self) -> float:
        return (self.n_sent + self.n_lost) / self._rate_hz

    def wait_for_receiver(self, timeout_s: float) -> bool:
        """Whether someone listens by then. LSL delivers nothing that was sent earlier."""
        if not self._signal.wait_for_consumers(timeout_s):
            return False
        if self._markers:
            self._markers.wait_for_consumers(_MARKER_WAIT_S)
        return True

    def send(
        self,
        speed: float = 1.0,
        *,
        loop: bool = False,
        duration_s: float = np.inf,
        on_progress: Callable[[float], object] = lambda time_s: None,
    ) -> None:
        """Send up to `duration_s` of signal, and return when that or the recording is over."""
        unix = self._faulty and self._faulty.clock != "lsl"
        self._start_s = (time.time() if unix else self._pylsl.local_clock()) - self.time_s
        n_wanted = np.ceil(duration_s * self._rate_hz - 1e-6)
        speed, due_at = FASTEST if np.isinf(speed) else speed, None
        while self.n_sent + self.n_lost < n_wanted:
            playback = Playback(self._recording, speed, one_layout=True, started_at=due_at)
            lap_start_s = self.time_s
            while self.n_sent + self.n_lost < n_wanted and (events := playback.take(_POLL_S)) is not None:
                for event in events:
                    if isinstance(event, Annotation):
                        self._send_marker(event, lap_start_s)
                    elif isinstance(event, Gap | np.ndarray):
                        self._send_piece(event, n_wanted - self.n_sent - self.n_lost)
                on_progress(self.time_s)
            if not loop or self.time_s == lap_start_s:
                return
            due_at = playback.due_at

    def drain(self) -> None:
        """Stay for a moment, since a receiver cannot read what is still queued once the sender has gone."""
        deadline = time.monotonic() + DRAIN_S
        while self._signal.have_consumers() and time.monotonic() < deadline:
            time.sleep(_POLL_S)

    def close(self) -> None:
        # pylsl closes an outlet when the last reference to it goes.
        self._signal = self._markers = None

    def _send_piece(self, piece: FloatArray | Gap, n_room: float) -> None:
        if isinstance(piece, Gap):
            self.n_lost += int(min(piece.n_samples, n_room))
            return
        places = self.n_sent + self.n_lost + np.arange(int(min(piece.shape[1], n_room)))
        stamps = self._start_s + places / self._rate_hz
        if self._faulty:
            stamps += stamp_errors_s(self._faulty, places % self._recording.n_samples)
            stamps *= 1000 if self._faulty.clock == "unix_ms" else 1
        self._signal.push_chunk(piece[:, : len(places)].T, stamps.tolist())
        self.n_sent += len(places)

    def _send_marker(self, annotation: Annotation, lap_start_s: float) -> None:
        if self._markers:
            values = [annotation.text.encode(errors="replace"), str(float(annotation.duration_s))]
            self._markers.push_sample(values, self._start_s + lap_start_s + annotation.onset_s)

    def _signal_outlet(self, name: str, source_id: str) -> Any:
        channels = self._recording.info.channels
        info = self._pylsl.StreamInfo(name, "EEG", len(channels), self._rate_hz, "double64", source_id)
        info.set_channel_labels([channel.name for channel in channels])
        info.set_channel_types([channel.kind.upper() for channel in channels])
        info.set_channel_units(["microvolts" if channel.unit == "uV" else channel.unit for channel in channels])
        replay = info.desc().append_child("eegwatch")
        replay.append_child_value("format_version", REPLAY_FORMAT_VERSION)
        replay.append_child_value("stamps", "faulty" if self._faulty else "exact")
        return self._pylsl.StreamOutlet(info)

    def _marker_outlet(self, name: str, source_id: str) -> Any:
        info = self._pylsl.StreamInfo(name + MARKERS_SUFFIX, "Markers", 2, 0, "string", source_id + MARKERS_SUFFIX)
        info.set_channel_labels(["text", "duration_s"])
        return self._pylsl.StreamOutlet(info)
