"""A bed's EEG, trends and events on their way to a station: first what the bed remembers, then whatever follows.

Each record is a NumPy ``.npz`` archive without pickles. Its member ``header`` is JSON and names the record's `kind`.
"""

import io
import json
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from pydantic import TypeAdapter

from eegwatch.core.results import Alarm, ChannelResults, EpochResult, LogEntry, Quality
from eegwatch.core.signal import Channel, FloatArray, SignalInfo
from eegwatch.dsp.trends import TrendStore
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.memory import BedMemory
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing.messages import Request
from eegwatch.monitor.publishing.sealed import Endpoint, SealedConnection
from eegwatch.monitor.ring_buffer import RingBuffer

EEG_KEPT_S = 300.0
"""How far back a station can page when it opens a bed."""
_SEND_EVERY_S = 0.1
_VALUES_PER_RECORD = 250_000
_MOST_QUEUED_EVENTS = 500
# For each stretch of the trends: how far back it begins and ends, and the length of a column.
_TREND_STRETCHES_S = ((86400, 3600, 10), (3600, 0, 1))
_ALARM, _ENTRY, _CHANNELS = TypeAdapter(Alarm), TypeAdapter(LogEntry), TypeAdapter(tuple[Channel, ...])


@dataclass(frozen=True)
class Layout:
    """The samples that follow have this layout, and begin at `origin_s`."""

    info: SignalInfo
    origin_s: float
    live: bool
    analysed: tuple[str, ...]
    """The channels that the bed's settings limit the analysis to."""


Detail: TypeAlias = Layout | FloatArray | MonitorEvent


def send_detail(
    connection: SealedConnection, monitor: Monitor, memory: BedMemory, closed: threading.Event, *, live: bool
) -> None:
    """Send the trends and recent results. If `live`, go on with the EEG and every event until `closed` is set."""
    events: deque[MonitorEvent] = deque(maxlen=_MOST_QUEUED_EVENTS)
    with memory.followed_by(events.append) as past:
        until_s = next((event.time_s - 1 for event in past if isinstance(event, EpochResult)), 0.0)
        for record in _trend_records(memory.trends, until_s, _TREND_STRETCHES_S[0 if live else 1 :]):
            connection.send(record)
        _send_events(connection, past if live else memory.snapshot()[0], monitor)
        ring, sent_s, last_round = None, 0.0, not live
        while not last_round:
            last_round = closed.wait(_SEND_EVERY_S if ring else 0)
            if monitor.ring is not ring or sent_s < ring.start_s:
                ring = monitor.ring
                # The oldest second is about to be overwritten.
                kept_s = max(ring.start_s + (ring.end_s - ring.start_s >= ring.seconds - 1), ring.end_s - EEG_KEPT_S)
                sent_s = min(kept_s, ring.end_s)
                connection.send(_layout_record(ring, sent_s, monitor))
            if ring.end_s == sent_s:
                connection.send(_record("idle"))
            sent_s = _send_samples(connection, ring, sent_s)
            _send_events(connection, [events.popleft() for _ in range(len(events))], monitor)
    connection.send(_record("end"))


def _record(kind: str, header: dict[str, Any] | None = None, /, **arrays: Any) -> bytes:
    content = io.BytesIO()
    text = json.dumps({"kind": kind, "fields": header}, default=np.generic.item)
    np.savez(content, header=np.frombuffer(text.encode(), np.uint8), **arrays)
    return content.getvalue()


def _trend_records(store: TrendStore, until_s: float, stretches_s: tuple[tuple[int, int, int], ...]) -> Iterator[bytes]:
    for from_s, to_s, column_s in stretches_s:
        start_s, stop_s = max(0.0, until_s - from_s), until_s - to_s
        if stop_s > start_s:
            trends = store.window(start_s, stop_s, max(1, round((stop_s - start_s) / column_s)))
            values = {name: values.astype(np.float32) for name, values in trends.values.items() if name != "unknown"}
            yield _record("trends", {"names": trends.channel_names}, ends_s=trends.edges_s[1:], **values)


def _layout_record(ring: RingBuffer, origin_s: float, monitor: Monitor) -> bytes:
    layout = {
        "channels": [asdict(channel) for channel in ring.info.channels],
        "rate_hz": ring.info.rate_hz,
        "origin_s": origin_s,
        "live": monitor.source.live,
        "analysed": monitor.settings.source.channels,
    }
    return _record("layout", layout)


def _send_samples(connection: SealedConnection, ring: RingBuffer, sent_s: float) -> float:
    """Send what is newer than `sent_s`, and return the time reached."""
    end_s, rate_hz = ring.end_s, ring.info.rate_hz
    step_s = max(1, _VALUES_PER_RECORD // len(ring.info.channels)) / rate_hz
    while end_s - sent_s > 0.5 / rate_hz:
        start_s, sent_s = sent_s, min(end_s, sent_s + step_s)
        connection.send(_record("samples", samples_uv=ring.read(start_s, sent_s).astype(np.float32)))
    return sent_s


def _send_events(connection: SealedConnection, events: Sequence[MonitorEvent], monitor: Monitor) -> None:
    for event in events:
        if isinstance(event, Alarm):
            connection.send(_record("alarm", asdict(event)))
        elif isinstance(event, EpochResult):
            connection.send(_result_record(event))
        else:
            connection.send(_record("entry", asdict(event) | {"text": monitor.without_identifier(event.text)}))


def _result_record(result: EpochResult) -> bytes:
    channels = vars(result.channels)
    arrays = {name: value.astype(np.float32) for name, value in channels.items() if isinstance(value, np.ndarray)}
    rest = {name: value for name, value in channels.items() if name not in arrays}
    header = vars(result) | {"channels": rest, "alarms": [asdict(alarm) for alarm in result.alarms]}
    return _record("result", header, **arrays)


def receive_detail(connection: SealedConnection, store: TrendStore, *, live: bool) -> Iterator[Detail]:
    """Ask for a bed's detail, and give each part until the bed ends it. Past trends go straight into `store`."""
    connection.receive()
    connection.send(Request(want="detail" if live else "snapshot").model_dump_json().encode())
    while True:
        with np.load(io.BytesIO(connection.receive()), allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            arrays = {name: archive[name].astype(np.float64) for name in archive.files if name != "header"}
        values = header["fields"]
        match header["kind"]:
            case "end":
                return
            case "trends":
                _refill(store, tuple(values["names"]), arrays)
            case "layout":
                info = SignalInfo(_CHANNELS.validate_python(values["channels"]), values["rate_hz"])
                yield Layout(info, values["origin_s"], values["live"], tuple(values["analysed"]))
            case "samples":
                yield arrays["samples_uv"]
            case "alarm":
                yield _ALARM.validate_python(values)
            case "entry":
                yield _ENTRY.validate_python(values)
            case "result":
                yield _result(values, arrays)


def fetch_snapshot(bed: Endpoint, timeout_s: float = 5.0) -> tuple[list[EpochResult], TrendStore]:
    """Return a bed's last results and its last hour of trends."""
    store = TrendStore()
    with SealedConnection.to(bed, timeout_s) as connection:
        results = [part for part in receive_detail(connection, store, live=False) if isinstance(part, EpochResult)]
    for result in results:
        if result.time_s > store.end_s:
            store.add(result)
    return results, store


def _refill(store: TrendStore, names: tuple[str, ...], columns: dict[str, FloatArray]) -> None:
    ends_s = columns.pop("ends_s")
    known = columns.keys() & store.window(0, 1).values.keys()
    for index in np.flatnonzero(np.isfinite(columns["probability"])):
        store.add_values(ends_s[index], {name: columns[name][index] for name in known}, names)


def _result(values: dict[str, Any], arrays: dict[str, FloatArray]) -> EpochResult:
    listed = {name: tuple(value) if isinstance(value, list) else value for name, value in values["channels"].items()}
    channels = _built(ChannelResults, listed | arrays | {"quality": tuple(map(Quality, listed["quality"]))})
    alarms = tuple(map(_ALARM.validate_python, values["alarms"]))
    result: EpochResult = _built(EpochResult, values | {"channels": channels, "alarms": alarms})
    return result


def _built(kind: type[Any], values: dict[str, Any]) -> Any:
    """Fields that a later release adds are passed over."""
    return kind(**{field.name: values[field.name] for field in fields(kind) if field.name in values})
