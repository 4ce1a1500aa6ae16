"""The chunks of an XDF file. pyxdf can only load a whole stream; the tests compare this reader with it."""

import struct
from array import array
from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.core.text import decode_as, terminal_safe
from eegwatch.formats import limits
from eegwatch.formats.senders import Sender
from eegwatch.formats.timestamps import seconds_per_unit

MAGIC = b"XDF:"
_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_DTYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}
_MAX_STREAMS = 1000


@dataclass(eq=False)
class Stream:
    sender: Sender
    type: str
    rate_hz: float
    dtype: str | None
    """None for text."""
    offsets: "array[int]" = field(default_factory=lambda: array("q"))
    """Where the samples of each chunk start in the file."""
    sizes: "array[int]" = field(default_factory=lambda: array("q"))
    starts: "array[int]" = field(default_factory=lambda: array("q", [0]))
    """The first sample of each chunk, and then their total."""
    clock: list[tuple[int, float, float]] = field(default_factory=list)
    """For each measured clock offset: its place in the file, the sender's time, and the offset."""

    @property
    def labels(self) -> tuple[str, ...]:
        return self.sender.labels

    @property
    def n_samples(self) -> int:
        return self.starts[-1]

    def correction_s(self, chunk: int, stamp_s: float) -> float:
        """From the sender's clock to the recorder's. Going by file order keeps this right when a clock is reset."""
        following = bisect(self.clock, (self.offsets[chunk],))
        nearby = self.clock[max(0, following - 1) : following + 1]
        return min(nearby, key=lambda entry: abs(entry[1] - stamp_s))[2] if nearby else 0.0


class Chunk(NamedTuple):
    offset: int
    """Its place in the file."""
    first: int
    """Its first sample within the stream."""
    stamps_s: FloatArray
    correction_s: float
    """From the sender's clock to the recorder's."""
    values: Any
    """Samples by channels, or a text for each sample."""


def index_streams(path: Path) -> tuple[list[Stream], bool]:
    """The streams, and whether the file ends properly. What comes before a damaged chunk is kept."""
    streams: dict[bytes, Stream] = {}
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != MAGIC:
            raise InputError(f"{path} does not start like an XDF file; check the path, or unpack it first.")
        while file.tell() < size:
            length = _read_count(file)
            if length is None or length < 2 or length > limits.MAX_RECORD_BYTES or (end := file.tell() + length) > size:
                return list(streams.values()), False
            tag, stream_id = int.from_bytes(file.read(2), "little"), file.read(4)
            if tag == _HEADER and length > 6:
                streams.setdefault(stream_id, _parse_header(path, file.read(length - 6)))
                limits.check_count(path, len(streams), _MAX_STREAMS, "streams")
            elif tag == _CLOCK_OFFSET and stream_id in streams and length == 22:
                time_s, offset_s = struct.unpack("<dd", file.read(16))
                streams[stream_id].clock.append((end, time_s, offset_s))
            elif tag == _SAMPLES and stream_id in streams and not _add_chunk(streams[stream_id], file, end):
                return list(streams.values()), False
            file.seek(end)
    return list(streams.values()), True


def _read_count(file: BinaryIO) -> int | None:
    width = file.read(1)
    return int.from_bytes(file.read(width[0]), "little") if width in (b"\1", b"\4", b"\x08") else None


def _add_chunk(stream: Stream, file: BinaryIO, end: int) -> bool:
    count = _read_count(file)
    value_bytes = np.dtype(stream.dtype).itemsize if stream.dtype else 2
    if count is None or count * (1 + len(stream.labels) * value_bytes) > end - file.tell():
        return False
    if count:
        stream.offsets.append(file.tell())
        stream.sizes.append(end - file.tell())
        stream.starts.append(stream.starts[-1] + count)
    return True


def _parse_header(path: Path, data: bytes) -> Stream:
    text = decode_as(data)
    if "<!ENTITY" in text:
        raise InputError(f"{path} has XML entities in a stream header, which no recorder writes; export it again.")
    try:
        info = ElementTree.fromstring(text)
        n_channels = max(0, int(info.findtext("channel_count", "0")))
        rate_hz = float(info.findtext("nominal_srate", "0").replace(",", "."))
    except (ElementTree.ParseError, ValueError):
        raise InputError(f"{path} has a damaged stream header; copy the file again.") from None
    limits.check_count(path, n_channels, 100 * limits.MAX_CHANNELS, "channels in a stream")
    described = info.findall("desc/channels/channel")[:n_channels]

    def field_values(key: str) -> list[str]:
        return [(channel.findtext(key) or "").strip() for channel in described] + [""] * (n_channels - len(described))

    channel_format = info.findtext("channel_format", "").strip()
    name, source_id = (terminal_safe(info.findtext(key, "")).strip() for key in ("name", "source_id"))
    sender = Sender.from_fields(name, source_id, channel_format.startswith("int"), field_values)
    return Stream(sender, info.findtext("type", "").strip(), rate_hz, _DTYPES.get(channel_format))


def read_chunks(path: Path, stream: Stream, chunks: Iterable[int] | None = None) -> Iterator[Chunk]:
    """The stream's chunks in order, or those with the given numbers."""
    step_s, previous_s, unit_s = 1 / stream.rate_hz if stream.rate_hz > 0 else 0.0, 0.0, None
    parse = parse_numbers if stream.dtype else parse_texts
    with path.open("rb") as file:
        for chunk in range(len(stream.offsets)) if chunks is None else chunks:
            file.seek(offset := stream.offsets[chunk])
            try:
                stamps, values = parse(
                    stream, file.read(stream.sizes[chunk]), stream.starts[chunk + 1] - stream.starts[chunk]
                )
            except (IndexError, ValueError, struct.error):
                raise InputError(f"{path} has damaged samples at byte {offset}; copy it again.") from None
            unit_s = unit_s or seconds_per_unit(float(stamps[0]))
            stamps_s = _completed(stamps * unit_s, previous_s, step_s)
            previous_s = float(stamps_s[-1])
            yield Chunk(offset, stream.starts[chunk], stamps_s, stream.correction_s(chunk, previous_s), values)


def _completed(stamps_s: FloatArray, previous_s: float, step_s: float) -> FloatArray:
    """A stamp that was left out lies one nominal step after the one before."""
    if not (absent := np.isnan(stamps_s)).any():
        return stamps_s
    index = np.arange(len(stamps_s))
    latest = np.maximum.accumulate(np.where(absent, -1, index))
    return np.asarray(np.where(latest < 0, previous_s, stamps_s[latest]) + (index - latest) * step_s)


def parse_numbers(stream: Stream, data: bytes, count: int) -> tuple[FloatArray, FloatArray]:
    """The stamps (NaN where left out) and the values, samples by channels."""
    raw, stamps = np.frombuffer(data, np.uint8), np.full(count, np.nan)
    row_bytes = len(stream.labels) * np.dtype(stream.dtype).itemsize
    if len(data) == count * (9 + row_bytes):
        rows = raw.reshape(count, -1)
        return rows[:, 1:9].copy().view("<f8")[:, 0], rows[:, 9:].copy().view(np.dtype(stream.dtype)).astype(float)
    pieces, at = [], 0
    for sample in range(count):
        if data[at]:
            stamps[sample] = struct.unpack_from("<d", data, at + 1)[0]
            at += 8
        pieces.append(data[at + 1 : at + 1 + row_bytes])
        at += 1 + row_bytes
    return stamps, np.frombuffer(b"".join(pieces), stream.dtype).reshape(count, len(stream.labels)).astype(float)


def parse_texts(stream: Stream, data: bytes, count: int) -> tuple[FloatArray, list[str]]:
    stamps, texts, at = np.full(count, np.nan), [], 0
    for sample in range(count):
        if data[at]:
            stamps[sample] = struct.unpack_from("<d", data, at + 1)[0]
            at += 8
        at += 1
        values = []
        for _ in stream.labels:
            start = at + 1 + data[at]
            at = start + int.from_bytes(data[at + 1 : start], "little")
            values.append(decode_as(data[start:at]))
        texts.append(", ".join(values))
    return stamps, texts
