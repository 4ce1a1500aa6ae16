"""An opened tile: the bedside's window, for a bed that is monitored elsewhere."""

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QWidget

from eegwatch.gui.alarm_bar import Sounder
from eegwatch.gui.preferences import load_preferences
from eegwatch.gui.theme import current_theme
from eegwatch.gui.ward.session import BedSession
from eegwatch.gui.widgets import plain_label
from eegwatch.gui.window import MonitorWindow
from eegwatch.ward.station import Station


class BedWindow(MonitorWindow):
    """Closing it stops nothing. It may cover the tiles, so its bottom line names the other beds that call."""

    def __init__(self, station: Station, session: BedSession, sounder: Sounder | None, ward: QWidget) -> None:
        preferences = load_preferences()
        preferences.theme = "light" if current_theme().name == "light" else "dark"
        self._station, self.bed_session = station, session
        self._others_calling = ""
        super().__init__(session, preferences)
        self.setParent(ward, Qt.WindowType.Window)
        if self.alarm_bar:
            self.alarm_bar.sounder = sounder
        if session.why_no_eeg:
            self.explanation = plain_label(session.why_no_eeg, "muted", wrap=True)
            self.explanation.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.splitter.replaceWidget(0, self.explanation)
            self.eeg.setParent(self)
            self.eeg.hide()
            self.explanation.show()
            self.splitter.setSizes([1000, 3000])

    def _refresh_alarms(self) -> None:
        bed = self.bed_session.bed
        if self.alarm_bar:
            self.alarm_bar.refresh(watching=bed.state == "monitoring")
        own = {shown.alarm.id for shown in bed.alarms}
        others = [shown.alarm.message for shown in self._station.shown() if shown.audible and shown.alarm.id not in own]
        before, self._others_calling = self._others_calling, " · ".join(others)
        if others or before:
            self.footer.say(
                f"Also calling: {self._others_calling}" if others else "Nothing else calls.",
                "danger" if others else "muted",
            )

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.bed_session.close()
