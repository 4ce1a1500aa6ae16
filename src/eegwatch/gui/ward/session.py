"""One of the station's beds, as the bedside's panels see it."""

import logging
import math
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError
from eegwatch.core.results import Alarm, EpochResult, LogEntry, Quality
from eegwatch.formats.timed import Signal
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.ward.sightings import Sightings
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm
from eegwatch.monitor.publishing.detail import Detail, Layout, receive_detail
from eegwatch.monitor.publishing.sealed import Endpoint, Refused, SealedConnection
from eegwatch.monitor.ring_buffer import RingBuffer
from eegwatch.ward.bed import BedView
from eegwatch.ward.station import Station

_ANSWER_WITHIN_S = 5.0
_RETRY_S = 1.0
_LONGEST_PAGE_S = 60.0


class _BedAlarms(Annunciator):
    """One bed's part of the station's annunciator. The pause is the whole ward's."""

    def __init__(self, station: Station, label: str) -> None:
        super().__init__(clock=station.clock)
        self.alarms: tuple[ShownAlarm, ...] = ()
        self.sightings = Sightings(station.clock)
        self._station, self._label = station, label

    def shown(self) -> list[ShownAlarm]:
        return list(self.alarms)

    def acknowledge(self, alarm_id: str | None = None) -> None:
        for seen_id in self.sightings.seen():
            if alarm_id in (None, seen_id):
                self._station.acknowledge_bed(self._label, seen_id)

    def pause_audio(self) -> None:
        self._station.pause_audio()

    def resume_audio(self) -> None:
        self._station.resume_audio()

    @property
    def pause_remaining_s(self) -> float:
        return self._station.pause_remaining_s


class BedSession(Session):
    """For one run of one bed. Alarms and state come from the station, and the rest from the bed if it gives any.

    `local` says that the station monitors the bed itself, so that notes and marks can go into its log.
    """

    by_clock = True

    def __init__(self, station: Station, bed: BedView, *, local: bool) -> None:
        settings = Settings(bed=bed.label[:64], profile="drowsiness" if bed.watches_drowsiness else "bedside")
        super().__init__(
            "at this station" if local else f"on {bed.sender.host or 'an unknown computer'}", settings, None
        )
        self.bed, self.sender = bed, bed.sender
        self.annunciator = self._bed_alarms = _BedAlarms(station, bed.label)
        self._station, self._local = station, local
        self._ring: RingBuffer | None = None
        self._logged: set[tuple[str, str, str]] = set()
        self._heard_until_s = 0.0
        self._link_problem: str | None = None
        self._closed = threading.Event()
        self.poll()
        if endpoint := bed.sender.endpoint:
            threading.Thread(target=self._follow, args=(endpoint,), name="eegwatch-detail", daemon=True).start()

    @property
    def why_no_eeg(self) -> str | None:
        if self.sender.endpoint:
            return None
        if self._local or self.bed.heartbeat is None:
            return "There is no EEG, because this bed has not started."
        return "This bed sends no EEG. For that, give the bed and the station the same --key."

    @property
    def outdated(self) -> bool:
        """Whether the tile now has another run, or another way to its EEG."""
        return (self.bed.sender.run, self.bed.sender.endpoint) != (self.sender.run, self.sender.endpoint)

    def poll(self) -> None:
        self.bed = bed = self._station.bed(self.bed.label) or replace(self.bed, state="quiet", result=None, alarms=())
        self._bed_alarms.alarms = bed.alarms
        self._bed_alarms.sightings.show(bed.alarms)
        self.latest = self.details.newest if bed.result else None
        self.error = "This bed is not being monitored; what is shown is old." if bed.state == "quiet" else None
        self.error = self.error or (self._link_problem if bed.state != "ended" else None)
        if self.outdated or not (heartbeat := bed.heartbeat):
            return
        self.phase = "running" if heartbeat.standing_by and heartbeat.phase == "starting" else heartbeat.phase
        self.recording = heartbeat.recording
        self.end_s = max(heartbeat.time, self._ring.end_s if self._ring else 0.0)
        if self.start_time is None:
            self.start_time = datetime.now() - timedelta(seconds=min(heartbeat.time + bed.silent_s, 1e8))
        self._take_from_station()

    def _take_from_station(self) -> None:
        alarms, seconds = self._station.past(self.bed.label, self._heard_until_s)
        for version in alarms:
            run, _, alarm_id = version.alarm.id.rpartition("/")
            if run != self.sender.run or self.sender.endpoint:
                continue
            alarm = replace(version.alarm, id=alarm_id, seen_until_s=version.seen_until_s)
            if self._alarms.get(alarm_id) != alarm:
                self.take(alarm)
        for time_s, probability, drowsiness in seconds.tolist():
            self._heard_until_s = time_s
            if not self.sender.endpoint and not math.isnan(probability):
                self.store.add_values(time_s, {"probability": probability, "drowsiness": drowsiness})

    def _follow(self, endpoint: Endpoint) -> None:
        while not self._closed.is_set():
            try:
                with suppress(OSError, Refused), SealedConnection.to(endpoint, _ANSWER_WITHIN_S) as connection:
                    for part in receive_detail(connection, self.store, live=True):
                        if self._closed.is_set():
                            return
                        self._link_problem = None
                        self._take_detail(part)
            except Exception:
                logging.getLogger(__name__).exception("A bed's EEG could not be read.")
            self._link_problem = "The bed's EEG does not arrive, so the traces are old. The station keeps trying."
            self._closed.wait(_RETRY_S)

    def _take_detail(self, part: Detail) -> None:
        if isinstance(part, Layout):
            source = self.settings.source.model_copy(update={"channels": part.analysed})
            self.settings, self.by_clock = self.settings.model_copy(update={"source": source}), part.live
            self._ring = RingBuffer(part.info, part.origin_s)
        elif isinstance(part, LogEntry):
            # A new connection brings the whole log again.
            if (key := (part.clock, part.event, part.text)) not in self._logged:
                self._logged.add(key)
                self.take(part)
        elif isinstance(part, Alarm | EpochResult):
            self.take(part)
        elif self._ring:
            self._ring.write(part)

    @property
    def results_due_s(self) -> float:
        return self.store.end_s if self.bed.result else math.floor(self.end_s)

    def signal(self, start_s: float | None = None) -> Signal | None:
        ring = self._ring
        return ring if ring and (start_s is None or start_s + _LONGEST_PAGE_S > ring.start_s) else None

    def reading(self, epoch_end_s: int) -> Reading:
        """Always the present, whatever is being reviewed."""
        if self.latest and not self._link_problem:
            return Reading.of(self.latest)
        if not (result := self.bed.result):
            return Reading()
        n_unusable = max(0, min(result.channels - result.usable_channels, 1024))
        quality = (Quality.GOOD,) * min(result.usable_channels, 1024) + (Quality.MISSING,) * n_unusable
        burden = (result.burden_5min, result.burden_60min) if result.risk else None
        return Reading(result.risk, result.seizure_probability, result.vigilance, result.drowsiness, burden, quality)

    def alarms_now(self, epoch_end_s: int) -> list[Alarm]:
        """The bed's own version of an alarm has the estimated onset, which a heartbeat lacks."""
        return [
            self._alarms.get(shown.alarm.id.removeprefix(f"{self.sender.run}/"), shown.alarm)
            for shown in self.bed.alarms
        ]

    def add_note(self, text: str, time_s: float) -> None:
        self._remark(LogEntry(time_s, "note", text))

    def mark_alarm(self, alarm_id: str, true_alarm: bool | None) -> None:
        self._remark(LogEntry(self.end_s, "mark", str(true_alarm).lower(), alarm_id))

    def _remark(self, entry: LogEntry) -> None:
        if not self._local:
            raise EegwatchError("A station cannot write in this bed's log; make notes and marks at the bedside.")
        self._station.remark(self.bed.label, entry)

    def close(self) -> None:
        self._closed.set()
        super().close()
