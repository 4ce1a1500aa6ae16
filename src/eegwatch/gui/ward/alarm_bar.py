"""Above the tiles: the bedside's alarm bar, naming beds, and the list of the most urgent beds."""

from collections.abc import Callable

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QMouseEvent, QPainter

from eegwatch.core.alarm_words import alarm_detail, alarm_title
from eegwatch.gui.alarm_bar import AlarmArea, AlarmBar, Words
from eegwatch.gui.theme import ALARM_COLOURS, current_theme
from eegwatch.gui.ward.sightings import Sightings
from eegwatch.gui.ward.wording import ending_words, tile_text, timing_words
from eegwatch.gui.widgets import CENTRE, Canvas, draw_card, draw_text
from eegwatch.ward.bed import BedView
from eegwatch.ward.station import Station, most_urgent_first

_ENTRY_WIDTH = 250
_MORE_WIDTH = 80
_SPACING = 6


class _WardArea(AlarmArea):
    beds: tuple[BedView, ...] = ()

    @property
    def words(self) -> Words:
        if not self.alarms:
            return Words(self._name, detail=self._idle_text)
        first, *others = self.alarms
        remarks = ["✓ acknowledged"] * first.acknowledged + [f"{len(others)} more"] * bool(others)
        for bed in self.beds:
            for shown, timing in zip(bed.alarms, bed.timings, strict=True):
                if shown.alarm.id == first.alarm.id:
                    detail = " · ".join(filter(None, [timing_words(shown, timing), alarm_detail(shown.alarm)]))
                    return Words(first.alarm.message + ending_words(shown, timing), " · ".join(remarks), detail)
        # It is about the station itself.
        return Words(alarm_title(first.alarm), " · ".join(remarks), first.alarm.message)


class WardAlarmBar(AlarmBar):
    area_type = _WardArea

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self.sightings = Sightings(station.clock)
        """The window keeps this up to date with everything that is on screen."""

    def acknowledge(self) -> None:
        for alarm_id in self.sightings.seen():
            self._annunciator.acknowledge(alarm_id)

    def show_beds(self, beds: list[BedView]) -> None:
        for area in (self.patient, self.technical):
            if isinstance(area, _WardArea):
                area.beds = tuple(beds)
                if area.alarms:
                    area.update()


class UrgentList(Canvas):
    """Its order changes under the pointer, so a click here only opens a bed and never acknowledges."""

    def __init__(self, on_open: Callable[[str], None]) -> None:
        super().__init__()
        self.listed: list[BedView] = []
        self._on_open = on_open
        self._n_more = 0
        self._look: object = None
        self.setFixedHeight(26)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    @property
    def entries(self) -> list[str]:
        return [f"{bed.label}: {tile_text(bed).headline}" for bed in self.listed]

    def show_beds(self, beds: list[BedView]) -> None:
        urgent = [bed for bed in most_urgent_first(beds) if any(bed.urgency)]
        self.listed = urgent[: max(1, (self.width() - _MORE_WIDTH) // _ENTRY_WIDTH)]
        self._n_more = len(urgent) - len(self.listed)
        if (look := (self.entries, [bed.urgency for bed in self.listed], self._n_more)) != self._look:
            self._look = look
            self.setAccessibleName("Most urgent beds: " + (", ".join(self.entries) or "none"))
            self.update()

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme = current_theme()
        if not self.listed:
            draw_text(painter, area.adjusted(8, 0, 0, 0), "The most urgent beds are listed here.", theme.muted, 12)
        for index, (bed, words) in enumerate(zip(self.listed, self.entries, strict=True)):
            entry = QRectF(index * _ENTRY_WIDTH, 0, _ENTRY_WIDTH - _SPACING, area.height())
            fill, ink = ALARM_COLOURS[bed.alarms[0].alarm.priority] if bed.alarms else (theme.panel, theme.text)
            draw_card(painter, entry, fill, 4)
            if bed.alarms and bed.alarms[0].acknowledged:
                draw_card(painter, entry.adjusted(2, 2, -2, -2), theme.panel, 3)
                ink = theme.text
            draw_text(painter, entry.adjusted(8, 0, -6, 0), words, ink, 14, bold=True, shrink_to=10)
        if self._n_more:
            more = QRectF(len(self.listed) * _ENTRY_WIDTH, 0, _MORE_WIDTH, area.height())
            draw_text(painter, more, f"{self._n_more} more", theme.text, 14, CENTRE, bold=True)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and 0 <= (index := event.x() // _ENTRY_WIDTH) < len(self.listed):
            self._on_open(self.listed[index].label)
