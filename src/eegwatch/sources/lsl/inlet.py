"""One subscription to one stream. No call here waits without a limit."""

import ctypes
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.liblsl import load_pylsl
from eegwatch.core.signal import FloatArray
from eegwatch.sources.live import LinkLost
from eegwatch.sources.lsl.streams import Stream, text_of

Chunk: TypeAlias = tuple[NDArray[Any], FloatArray]
"""Samples by channels, and their stamps."""

_PULL_SAMPLES = 1024
# pylsl frees every place in a buffer for text, filled or not, one by one.
_PULL_TEXTS = 16
_MOST_SAMPLES = 16384
_INTEGER_FORMATS = (4, 5, 6, 7)


def joined(chunks: list[Chunk]) -> Chunk:
    if len(chunks) == 1:
        return chunks[0]
    return np.concatenate([chunk[0] for chunk in chunks]), np.concatenate([chunk[1] for chunk in chunks])


class Inlet:
    """Raises `LinkLost` when the sender cannot be reached or has gone.

    liblsl's own recovery is off: it hides the loss, and ignores a changed rate or source id.
    """

    def __init__(self, stream: Stream, timeout_s: float) -> None:
        self.stream = stream
        self._timeout_s = timeout_s
        self._correction_s = 0.0
        try:
            self._inlet = load_pylsl().StreamInlet(stream.handle, recover=False, as_numpy=True)
        except RuntimeError:
            raise LinkLost("its description is not valid") from None
        # Unless the description is fetched first, even a pull without a time-out can block.
        self._description = self._call("info", timeout=timeout_s)

    @property
    def sends_integers(self) -> bool:
        return self._description.channel_format() in _INTEGER_FORMATS

    def subscribe(self) -> None:
        self._call("open_stream", timeout=self._timeout_s)

    def channel_field(self, name: str) -> list[str]:
        """One field of each channel, such as its label; empty where the sender gives none."""
        values: list[str] = []
        channel = self._description.desc().child("channels").child("channel")
        while not channel.empty() and len(values) < self.stream.n_channels:
            values.append(text_of(channel.child_value, name))
            channel = channel.next_sibling("channel")
        return values + [""] * (self.stream.n_channels - len(values))

    def replay_field(self, name: str) -> str:
        """What `eegwatch play` says of its stream; empty for any other sender."""
        return text_of(self._description.desc().child("eegwatch").child_value, name)

    def clock_correction_s(self) -> float:
        """What to add to the sender's LSL clock to get ours: the latest estimate, or 0 before the first.

        The first call starts a lasting exchange of probes with the sender, which only markers need.
        """
        with suppress(LinkLost):
            self._correction_s = self._call("time_correction", timeout=0.0)
        return self._correction_s

    @property
    def has_samples(self) -> bool:
        return bool(self._inlet.samples_available())

    def pull(self, timeout_s: float) -> Chunk:
        """What has arrived, as soon as there is any."""
        size = _PULL_TEXTS if self.stream.is_text else _PULL_SAMPLES
        chunks = [self._call("pull_chunk", timeout=timeout_s, max_samples=size, min_samples=1)]
        # What was pulled is worth keeping; the next call reports the loss.
        with suppress(LinkLost):
            while len(chunks[-1][1]) == size and len(chunks) * size < _MOST_SAMPLES:
                chunks.append(self._call("pull_chunk", timeout=0.0, max_samples=size))
        return joined(chunks)

    def pull_text(self, timeout_s: float) -> bytes | None:
        """The first channel of the next sample, if one comes in time. It is empty unless the stream holds text."""
        rows = self._call("pull_chunk", timeout=timeout_s, max_samples=1)[0]
        return None if not len(rows) else rows[0, 0] if self.stream.is_text else b""

    def pull_exactly(self, n_samples: int, timeout_s: float) -> Chunk:
        """So many samples of a numeric stream, or fewer after `timeout_s`, without waking Python for each chunk."""
        # pylsl's own call throws away what it has gathered when the sender goes. The next `pull` reports that loss.
        rows, stamps = np.empty((n_samples, self.stream.n_channels), self._inlet.np_dtype), np.zeros(n_samples)
        buffers = ctypes.c_void_p(rows.ctypes.data), ctypes.c_void_p(stamps.ctypes.data)
        sizes = ctypes.c_size_t(rows.size), ctypes.c_size_t(n_samples)
        error = ctypes.byref(ctypes.c_int())
        self._inlet.do_pull_chunk(self._inlet.obj, *buffers, *sizes, ctypes.c_double(timeout_s), error)
        n_pulled = np.count_nonzero(stamps)
        return rows[:n_pulled], stamps[:n_pulled]

    def close(self) -> None:
        # An inlet that is closed and opened again can stay silent, so it is destroyed instead.
        self._inlet = None

    def _call(self, method: str, **options: float) -> Any:
        if (inlet := self._inlet) is None:
            raise LinkLost("the subscription has ended")
        try:
            return getattr(inlet, method)(**options)
        except RuntimeError as error:
            gone = isinstance(error, load_pylsl().util.LostError)
        raise LinkLost("the sender has gone" if gone else "the sender does not answer")
