"""Every alarm that a station has shown, in a file for each month that is only ever added to.

A line is a JSON object with the fields of `PastAlarm`. A later line with the same `id` replaces an earlier one.
"""

import queue
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import AwareDatetime, ValidationError

from eegwatch.core.alarm_words import alarm_title, duration_text
from eegwatch.core.results import Alarm, Priority
from eegwatch.core.text import decode_text
from eegwatch.formats.output.files import append_text
from eegwatch.monitor.publishing.messages import Label, Message, Seconds, Sentence
from eegwatch.ward.bed import BedAlarm
from eegwatch.ward.station import Acknowledged, Station, StationEvent

MOST_LISTED = 2000
_RETRY_S = 5.0
_FINISH_WITHIN_S = 2.0
# A dozen lines for each alarm is more than usual.
_MOST_BYTES_READ = MOST_LISTED * 12 * 400


class PastAlarm(Message):
    format_version: Literal[1] = 1
    id: Sentence
    bed: Sentence
    kind: Label
    priority: Priority
    message: Sentence
    raised: AwareDatetime
    lasted_s: Seconds | None
    """None until it has ended."""
    cut_short: bool = False
    acknowledged: AwareDatetime | None = None


@dataclass(frozen=True)
class HistoryRow:
    """An alarm in words."""

    raised: str
    bed: str
    alarm: str
    lasted: str
    acknowledged: str
    message: str
    priority: Priority


def history_folder() -> Path:
    return user_data_path("eegwatch", appauthor=False) / "ward-history"


def read_history(folder: Path, *, everything: bool = False) -> dict[str, PastAlarm]:
    """Return the alarms by id: all, or the newest few thousand. A damaged line is passed over."""
    texts: list[str] = []
    bytes_left = _MOST_BYTES_READ
    for path in sorted(folder.glob("*.jsonl"), reverse=True):
        with suppress(OSError), path.open("rb") as file:
            file.seek(0 if everything else max(0, path.stat().st_size - bytes_left))
            texts.insert(0, decode_text(content := file.read()))
            bytes_left -= len(content)
        if bytes_left <= 0 and not everything:
            break
    alarms: dict[str, PastAlarm] = {}
    for line in "\n".join(texts).split("\n"):
        with suppress(ValidationError):
            alarm = PastAlarm.model_validate_json(line)
            alarms[alarm.id] = alarm
    return alarms


def describe(alarm: PastAlarm, *, ongoing: bool = False) -> HistoryRow:
    if alarm.cut_short or alarm.lasted_s is None:
        lasted = "ongoing" if ongoing and not alarm.cut_short else "end not seen"
    else:
        lasted = duration_text(alarm.lasted_s)
    waited = max(alarm.acknowledged - alarm.raised, timedelta()) if alarm.acknowledged else None
    return HistoryRow(
        raised=f"{alarm.raised.astimezone():%Y-%m-%d %H:%M:%S}",
        bed=alarm.bed,
        alarm=alarm_title(Alarm(alarm.id, alarm.kind, alarm.priority, 0.0, alarm.message)),
        lasted=lasted,
        acknowledged="no" if waited is None else f"after {duration_text(waited.total_seconds())}",
        message=alarm.message,
        priority=alarm.priority,
    )


class History:
    """Make it before any bed is heard. A thread of its own writes, so that a stalled disk holds up no alarm."""

    def __init__(self, station: Station, folder: Path) -> None:
        self.version = 0
        """Changes whenever `rows` does."""
        self._station, self._folder = station, folder
        self._alarms = read_history(folder)
        self._unwritten: queue.SimpleQueue[PastAlarm | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, name="eegwatch-history", daemon=True)
        station.listeners.append(self._note)

    def start(self) -> None:
        # The station's debug log goes there too. A failure alarms once there is something to write.
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._thread.start()

    def stop(self) -> None:
        self._unwritten.put(None)
        self._thread.join(_FINISH_WITHIN_S)

    def rows(self) -> list[HistoryRow]:
        """Return the newest alarms first. One that no station saw end, and that is not on now, says so."""
        shown = {each.alarm.id for each in self._station.shown()}
        alarms = sorted(self._alarms.copy().values(), key=lambda alarm: alarm.raised, reverse=True)
        return [describe(alarm, ongoing=alarm.id in shown) for alarm in alarms[:MOST_LISTED]]

    def _note(self, event: StationEvent) -> None:
        version = event.version if isinstance(event, Acknowledged) else event
        if not isinstance(version, BedAlarm):
            return
        # After a restart, a bed repeats alarms that the history has already.
        alarm, before = version.alarm, self._alarms.get(version.alarm.id)
        acknowledged = before.acknowledged if before else None
        now = PastAlarm(
            id=alarm.id,
            bed=version.label,
            kind=alarm.kind,
            priority=alarm.priority,
            message=alarm.message,
            raised=before.raised if before else version.raised_at,
            lasted_s=None if alarm.cleared_s is None else round(max(0.0, alarm.cleared_s - alarm.raised_s), 1),
            cut_short=version.cut_short or bool(before and before.cut_short),
            acknowledged=acknowledged or (datetime.now().astimezone() if version.acknowledged else None),
        )
        self.version += 1
        if now != before:
            self._alarms[now.id] = now
            self._unwritten.put(now)
            if len(self._alarms) > 20 * MOST_LISTED:
                del self._alarms[next(iter(self._alarms))]

    def _write(self) -> None:
        lines: list[str] = []
        stopping = False
        while not stopping:
            with suppress(queue.Empty):
                batch = [self._unwritten.get(timeout=_RETRY_S if lines else None)]
                batch += [self._unwritten.get() for _ in range(self._unwritten.qsize())]
                stopping = None in batch
                lines = lines[-10 * MOST_LISTED :] + [alarm.model_dump_json() + "\n" for alarm in batch if alarm]
            try:
                if lines:
                    self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                    append_text(self._folder / f"{datetime.now():%Y-%m}.jsonl", "".join(lines), sync=True)
                lines, problem = [], None
            except OSError as error:
                problem = f"The history of alarms cannot be written to {self._folder} ({error.strerror})"
            self._station.report_problem("storage", problem)
