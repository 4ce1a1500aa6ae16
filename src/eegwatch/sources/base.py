"""What every source does."""

from abc import ABC, abstractmethod

from eegwatch.core.signal import SignalInfo, SourceEvent
from eegwatch.formats.recording import Recording


class Source(ABC):
    """A signal as it arrives. One thread at a time may use it."""

    name: str
    """What the user would type to open it, such as ``lsl:Muse``."""
    live: bool
    """True for a device or stream. A file or scenario is not recorded, and waits for a slow reader."""
    paced: bool = True
    """False when a file or scenario is delivered as fast as it is read."""
    recording: Recording | None = None
    """The file or scenario being replayed."""

    @abstractmethod
    def open(self) -> SignalInfo:
        """Connect, within a bounded time, or raise `InputError`."""

    @abstractmethod
    def read(self, timeout_s: float = 0.1) -> list[SourceEvent] | None:
        """Whatever has arrived, as soon as there is any; an empty list after `timeout_s`; None at the end.

        A live source never ends. It reconnects by itself, without making this call wait longer, and then
        delivers a `Gap` (at the old rate) for the time lost, and a `SignalInfo` if the layout changed.
        """

    @abstractmethod
    def close(self) -> None:
        """Let go of the device or file, within a second. Safe to call twice."""
