"""The bedside's alarm bar, naming beds in place of details."""

from eegwatch.gui.alarm_bar import AlarmArea, AlarmBar, Words, ended_mark


class _WardArea(AlarmArea):
    @property
    def words(self) -> Words:
        if not self.alarms:
            return Words(self._name, detail=self._idle_text)
        first, *others = self.alarms
        remarks = ["ended"] * (not first.alarm.active) + ["✓ acknowledged"] * first.acknowledged
        remarks += [f"{len(others)} more"] * bool(others)
        detail = " · ".join(shown.alarm.message + ended_mark(shown) for shown in others)
        return Words(first.alarm.message, " · ".join(remarks), detail)


class WardAlarmBar(AlarmBar):
    area_type = _WardArea
