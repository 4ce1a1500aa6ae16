"""The list of the station's past alarms."""

from collections.abc import Callable, Mapping

from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QDialog, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from eegwatch.gui.theme import PRIORITY_MARKS, current_theme
from eegwatch.gui.widgets import bind_keys, column, text_width
from eegwatch.ward.history import History

_COLUMNS = {
    "Raised": "0000-00-00 00:00:00",
    "Bed": "Room 00, bed 00",
    "Alarm": "*** Possible status epilepticus",
    "Lasted": "end not seen",
    "Acknowledged": "after 00 min 00 s",
    "Message": "",
}


class HistoryDialog(QDialog):
    """Never modal. `keys` are those of the parent that must work here too."""

    def __init__(self, history: History, parent: QWidget, keys: Mapping[str, Callable[[], object]]) -> None:
        super().__init__(parent)
        self._history = history
        self._shown: object = None
        self.search = QLineEdit()
        self.search.setPlaceholderText("Show only a bed, an alarm or a day")
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(list(_COLUMNS))
        self.tree.setRootIsDecorated(False)
        self.tree.setUniformRowHeights(True)
        for index, widest in enumerate(_COLUMNS.values()):
            self.tree.setColumnWidth(index, round(text_width(widest, 13)) + 20)
        layout = column(self.search, (self.tree, 1))
        layout.setContentsMargins(6, 6, 6, 6)
        self.setLayout(layout)
        self.setWindowTitle("History of alarms – eegwatch ward")
        self.resize(1100, 480)
        self.tree.setFocus()
        bind_keys(self, keys)

    def refresh(self) -> None:
        theme, wanted = current_theme(), self.search.text().strip().casefold()
        if not self.isVisible() or (shown := (self._history.version, theme, wanted)) == self._shown:
            return
        self._shown = shown
        items = []
        for row in self._history.rows():
            alarm = f"{PRIORITY_MARKS[row.priority]} {row.alarm}"
            cells = [row.raised, row.bed, alarm, row.lasted, row.acknowledged, row.message]
            if wanted in " ".join(cells[:3]).casefold():
                items.append(QTreeWidgetItem(cells))
                colour = {"high": theme.danger, "medium": theme.warning}.get(row.priority, theme.text)
                items[-1].setForeground(2, QColor(colour))
        scroll = self.tree.verticalScrollBar()
        position = scroll.value() if scroll else 0
        self.tree.clear()
        self.tree.addTopLevelItems(items)
        self.tree.doItemsLayout()
        if scroll:
            scroll.setValue(position)
