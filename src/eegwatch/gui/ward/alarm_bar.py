"""The bedside's alarm bar, naming beds in place of details."""

from eegwatch.core.timeline import clock_text
from eegwatch.gui.alarm_bar import AlarmArea, AlarmBar
from eegwatch.monitor.ward.station import Station


class _WardArea(AlarmArea):
    @property
    def lines(self) -> tuple[str, str, str]:
        if not self.alarms:
            return super().lines
        first, *others = self.alarms
        remarks = ["ended"] * (not first.alarm.active) + ["✓ acknowledged"] * first.acknowledged
        remarks += [f"{len(others)} more"] * bool(others)
        return first.alarm.message, " · ".join(remarks), " · ".join(shown.alarm.message for shown in others)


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
