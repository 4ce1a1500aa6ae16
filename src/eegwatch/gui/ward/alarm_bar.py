"""The bedside's alarm bar, naming beds in place of details."""

from eegwatch.core.timeline import clock_text
from eegwatch.gui.alarm_bar import AlarmArea, AlarmBar, Words
from eegwatch.monitor.ward.station import Station


class _WardArea(AlarmArea):
    @property
    def words(self) -> Words:
        if not self.alarms:
            return Words(self._name, detail=self._idle_text)
        first, *others = self.alarms
        remarks = ["ended"] * (not first.alarm.active) + ["✓ acknowledged"] * first.acknowledged
        remarks += [f"{len(others)} more"] * bool(others)
        return Words(first.alarm.message, " · ".join(remarks), " · ".join(shown.alarm.message for shown in others))


class WardAlarmBar(AlarmBar):
    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self.patient = self._replace(self.patient, "Patient alarms")
        self.technical = self._replace(self.technical, "Technical alarms")

    def _replace(self, old: AlarmArea, name: str) -> AlarmArea:
        new = _WardArea(name, clock_text)
        if layout := self.layout():
            layout.replaceWidget(old, new)
        old.hide()
        return new
