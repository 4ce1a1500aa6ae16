"""What a user or a program can do to a running monitor. Each action is logged."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TypeVar

from eegwatch.config.bedside import LOWEST_VOLUME
from eegwatch.config.settings import Settings
from eegwatch.core.controls import Control
from eegwatch.core.errors import InputError
from eegwatch.dsp.montage import choose_montage
from eegwatch.monitor.acquisition import Acquisition
from eegwatch.monitor.events import EventHub
from eegwatch.pipeline.exclusion import check_exclusion

_Value = TypeVar("_Value")


class UserActions(ABC):
    """The part of `Monitor` that answers alarms, takes notes and changes the analysis."""

    settings: Settings
    _hub: EventHub
    _acquisition: Acquisition

    @property
    @abstractmethod
    def _running(self) -> bool: ...

    def add_note(self, text: str, time_s: float | None = None) -> None:
        """Put a note in the log and the recording, now or at `time_s` seconds from the first sample."""
        self._hub.log("note", text, time_s=time_s)

    def acknowledge(self, alarm_id: str | None = None) -> None:
        """Silence the alarm with this id, or all. One that lasts sounds again after ``alarms.reminder_s``."""
        self._hub.annunciator.acknowledge(alarm_id)

    def pause_audio(self) -> None:
        """Hold back all sound for ``alarms.pause_s``. A new high alarm ends the pause."""
        self._hub.annunciator.pause_audio()

    def resume_audio(self) -> None:
        """End an audio pause."""
        self._hub.annunciator.resume_audio()

    @property
    def volume(self) -> int:
        """The loudness of the alarms, in percent of full scale."""
        return self._hub.annunciator.volume

    def set_volume(self, percent: int) -> None:
        """Change the loudness of the alarms, from 20 to 100 percent, and log that."""
        if not LOWEST_VOLUME <= percent <= 100:
            raise InputError(f"The volume is {percent}; give {LOWEST_VOLUME} to 100 percent.")
        self._hub.annunciator.volume = percent
        self._hub.log("volume", f"Volume set to {percent}%")

    def control(self, kind: str, value: object) -> None:
        """Change the analysis from the present signal time on, and log that so that a replay does the same.

        `Control` describes the kinds and their values. Raises `InputError` if one will not do, or if the monitor
        is not running.
        """
        control = Control(kind, value)
        if not self._running:
            raise InputError(f"The monitor is not running, so nothing was changed ({control.text}).")
        if kind == "exclude":
            check_exclusion(self.channels, control.value, already=self.excluded)
        self._acquisition.control(control)

    def _in_force(self, kind: str, otherwise: _Value) -> _Value:
        return control.value if (control := self._hub.controls.get(kind)) else otherwise

    @property
    def sensitivity(self) -> str:
        """The present sensitivity: ``low``, ``normal`` or ``high``."""
        return self._in_force("sensitivity", self.settings.analysis.sensitivity)

    def set_sensitivity(self, sensitivity: str) -> None:
        """Change the sensitivity to ``low``, ``normal`` or ``high``. The evidence so far is kept."""
        self.control("sensitivity", sensitivity)

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels of the analysis montage, such as ``F7-T7``, whether excluded or not."""
        wanted, derive = self.settings.source.channels, self.settings.analysis.derives_montage
        return choose_montage(self._acquisition.ring.info, wanted, derive=derive).names

    @property
    def excluded(self) -> tuple[str, ...]:
        """The electrodes and channels that are left out of the analysis."""
        return self._in_force("exclude", ())

    def exclude(self, names: Iterable[str]) -> None:
        """Leave these electrodes or channels out of the analysis, and take any others back in. All stay recorded.

        Raises `InputError` for a name that no channel has, or if no channel would be left.
        """
        self.control("exclude", (names,) if isinstance(names, str) else tuple(names))

    @property
    def standby_remaining_s(self) -> float:
        """How many seconds of signal the standby has left; 0 if there is none."""
        standby = self._hub.controls.get("standby")
        if standby is None or not self._running:
            return 0.0
        return float(max(0.0, min(standby.value, standby.time_s + standby.value - self._acquisition.now_s)))

    def stand_by(self, duration_s: float) -> None:
        """Suspend the analysis and its alarms for up to 3600 seconds, while the recording goes on. 0 ends it."""
        self.control("standby", duration_s)

    def mark_alarm(self, alarm_id: str, true_alarm: bool | None) -> None:
        """Give a verdict on an alarm, which the running detector takes in and `calibrate` can learn from.

        Parameters
        ----------
        alarm_id : str
            The `Alarm.id`.
        true_alarm : bool or None
            Whether the alarm was right. None takes an earlier verdict back.
        """
        self._hub.log("mark", "none" if true_alarm is None else "true" if true_alarm else "false", alarm_id=alarm_id)
        alarm = next((alarm for alarm in self._hub.summary.alarms if alarm.id == alarm_id), None)
        if alarm and alarm.onset_s is not None and self._running:
            self._acquisition.control(Control("mark", (alarm.onset_s, true_alarm)))
