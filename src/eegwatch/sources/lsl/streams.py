"""Finding streams, and deciding which is the EEG and which markers go with it."""

import math
import threading
import time
import weakref
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

from eegwatch.core.errors import InputError
from eegwatch.core.liblsl import MARKERS_SUFFIX, REPLAY_ID_PREFIX, RESULT_TYPE_PREFIX, load_pylsl
from eegwatch.core.signal import MIN_RATE_HZ
from eegwatch.core.text import decode_as, terminal_safe

FORGET_AFTER_S = 3.0
"""How long a stream that has gone stays listed."""
SOURCES_ONLY = f"not(starts-with(type,'{RESULT_TYPE_PREFIX}'))"
"""A query that leaves out what beds publish, which on a ward is three streams in four."""
_STRING_FORMAT = 3
# liblsl copies every description for each listing, so a long list is renewed less often.
_RELIST_S, _RELIST_S_PER_STREAM, _LONGEST_RELIST_S = 0.2, 0.008, 1.0
_MARKER_TYPES = frozenset({"marker", "markers", "annotations", "event", "events", "stim", "trigger", "triggers"})
_EEG_TYPES = frozenset({"eeg", "exg", "ieeg", "seeg", "ecog"})
_VAGUE_TYPES = frozenset({"", "signal", "signals", "data", "raw", "timeseries", "timeseriesraw"})


@dataclass(frozen=True)
class Stream:
    """What a sender says of itself before anyone connects."""

    name: str
    type: str
    n_channels: int
    rate_hz: float
    """0 for an irregular stream."""
    host: str
    source_id: str
    uid: str
    is_text: bool
    handle: Any = field(default=None, compare=False, repr=False)

    @cached_property
    def role(self) -> Literal["eeg", "signal", "markers", "results", "other"]:
        """``signal`` could be EEG, but its type does not say."""
        kind = self.type.strip().casefold()
        if kind.startswith(RESULT_TYPE_PREFIX):
            return "results"
        if kind in _EEG_TYPES and not self.is_text:
            return "eeg"
        if self.is_text or (self.rate_hz == 0 and (self.n_channels == 1 or kind in _MARKER_TYPES)):
            return "markers"
        return "signal" if kind in _VAGUE_TYPES and self.rate_hz >= MIN_RATE_HZ else "other"

    def answers_to(self, wanted: str) -> bool:
        return wanted.casefold() in (name.casefold() for name in self._names())

    def spec(self, among: Sequence["Stream"]) -> str:
        """The plainest thing to type for this stream and no other."""
        opens_this = (name for name in self._names() if name and candidates(among, name) in ([self], []))
        return f"lsl:{next(opens_this, self.uid)}"

    def _names(self) -> tuple[str, ...]:
        return self.name.strip(), f"{self.name.strip()}@{self.host}", self.source_id, self.uid


class _Resolver:
    """Asks the network again and again. One serves the whole process, or a ward's queries would multiply."""

    def __init__(self, query: str | None) -> None:
        self._resolver = load_pylsl().ContinuousResolver(pred=query, forget_after=FORGET_AFTER_S)
        self._lock = threading.Lock()
        self._streams: list[Stream] = []
        self._listed_at = -math.inf

    def streams(self) -> list[Stream]:
        with self._lock:
            relist_s = min(_RELIST_S + _RELIST_S_PER_STREAM * len(self._streams), _LONGEST_RELIST_S)
            if time.monotonic() - self._listed_at > relist_s:
                known = {stream.uid: stream for stream in self._streams}
                found = [known.get(handle.uid()) or _describe(handle) for handle in self._resolver.results()]
                self._streams = sorted(found, key=lambda stream: (stream.name, stream.uid))
                self._listed_at = time.monotonic()
            return list(self._streams)


class Finder:
    """The streams on the network that fit an XPath `query`, until `close`.

    What users type is matched in Python instead, since LSL's queries are case-sensitive.
    """

    _shared: ClassVar[weakref.WeakValueDictionary[str | None, _Resolver]] = weakref.WeakValueDictionary()
    _lock = threading.Lock()

    def __init__(self, query: str | None = None) -> None:
        with Finder._lock:
            resolver = Finder._shared[query] = Finder._shared.get(query) or _Resolver(query)
        self._resolver: _Resolver | None = resolver

    def streams(self) -> list[Stream]:
        resolver = self._resolver
        return resolver.streams() if resolver else []

    def close(self) -> None:
        self._resolver = None


def text_of(getter: Any, *arguments: str) -> str:
    """pylsl decodes strictly as UTF-8, but senders on Windows also write Latin-1."""
    try:
        return str(getter(*arguments))
    except UnicodeDecodeError as error:
        return decode_as(error.object)


def _describe(handle: Any) -> Stream:
    name, kind, host, source_id = (
        terminal_safe(text_of(getter)) for getter in (handle.name, handle.type, handle.hostname, handle.source_id)
    )
    is_text = handle.channel_format() == _STRING_FORMAT
    return Stream(
        name, kind, handle.channel_count(), handle.nominal_srate(), host, source_id, handle.uid(), is_text, handle
    )


def candidates(streams: Sequence[Stream], wanted: str) -> list[Stream]:
    """The streams that ``lsl:wanted`` could mean, keeping only those most like EEG."""
    named = [stream for stream in streams if not wanted or stream.answers_to(wanted)]
    named = [stream for stream in named if stream.name == wanted] or named
    for role in ("eeg", "signal", "other") if wanted else ("eeg", "signal"):
        if found := [stream for stream in named if stream.role == role]:
            return found
    return [stream for stream in named if wanted and stream.role == "markers" and not stream.is_text]


def only_candidate(streams: Sequence[Stream], wanted: str, waited_s: float) -> Stream:
    found = candidates(streams, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        choices = ", ".join(stream.spec(streams) for stream in found)
        raise InputError(f"{len(found)} LSL streams could be the EEG; choose one of {choices}.")
    what = f"No LSL stream of samples named {wanted!r}" if wanted else "No LSL stream of EEG"
    choices = ", ".join(stream.spec(streams) for stream in streams if stream.role not in ("markers", "results"))
    remedy = f"choose one of {choices}" if choices else "start the sender, and check that `eegwatch sources` lists it"
    raise InputError(f"{what} appeared within {waited_s:g} s; {remedy}.")


def successor(old: Stream, streams: Sequence[Stream], rivals: Collection[Stream]) -> Stream | None:
    """The stream that is `old` started again. Never one that ran beside it, which may be another patient's."""
    same_name = [
        stream
        for stream in candidates(streams, old.name.strip())
        if stream.uid != old.uid
        and (stream.role == old.role or stream.role == "eeg")
        and not any(_may_be(stream, rival, old) for rival in rivals)
    ]
    found = [stream for stream in same_name if old.source_id and stream.source_id == old.source_id]
    found = [stream for stream in found or same_name if stream.host == old.host] or found
    return found[0] if len(found) == 1 else None


def _may_be(stream: Stream, rival: Stream, old: Stream) -> bool:
    """Whether `stream` is the rival, or the rival started again, as far as host and source id can tell."""
    identity = stream.host, stream.source_id
    return stream.uid == rival.uid or identity == (rival.host, rival.source_id) != (old.host, old.source_id)


def marker_streams(signal: Stream, streams: Sequence[Stream]) -> list[Stream]:
    """Every marker stream, but for those whose name or source id ties them to another signal."""

    def belongs(markers: Stream) -> bool:
        if markers.source_id.startswith(REPLAY_ID_PREFIX):
            return markers.source_id == signal.source_id + MARKERS_SUFFIX
        others = (other for other in streams if other.role in ("eeg", "signal") and other.name != signal.name)
        return all(_kinship(markers, other) <= _kinship(markers, signal) for other in others)

    return [stream for stream in streams if stream.role == "markers" and stream.uid != signal.uid and belongs(stream)]


def _kinship(markers: Stream, signal: Stream) -> tuple[int, bool]:
    shared_name = len(signal.name) if markers.name.startswith(signal.name) else 0
    return shared_name, bool(signal.source_id) and markers.source_id == signal.source_id
