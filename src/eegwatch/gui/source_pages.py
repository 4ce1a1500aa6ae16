"""The chooser's page for each kind of source."""

import os
from collections.abc import Mapping
from operator import attrgetter

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from eegwatch.config.loading import load_settings
from eegwatch.config.settings import Settings, dotted_keys
from eegwatch.config.source import BoardSettings
from eegwatch.core.errors import InputError
from eegwatch.gui.background import Job
from eegwatch.gui.path_field import PathField
from eegwatch.gui.widgets import column, combo, plain_label, row, select
from eegwatch.sources import discovery

ITEM_VALUE = Qt.ItemDataRole.UserRole
_FIELD_WORDS = {
    "mac_address": "MAC address",
    "ip_address": "IP address",
    "ip_port": "IP port",
    "ip_protocol": "Protocol",
    "timeout_s": "Time-out, s",
}


def changed_settings(settings: Settings, changes: Mapping[str, object]) -> Settings:
    """Apply changes by their dotted keys, with the checks and the messages of a settings file."""
    return load_settings(None, {**{key: attrgetter(key)(settings) for key in dotted_keys()}, **changes})


class ChooserPage(QWidget):
    key: str
    title: str
    action = "Start monitoring"

    def _lay_out(self, *parts: QWidget | QLayout | None) -> None:
        layout = column(*parts)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def poll(self) -> None:
        """Called often while the page is on show."""


class SourcePage(ChooserPage):
    live = False
    also: tuple[str, ...] = ()
    """Alarms to raise whatever the profile."""

    def spec(self) -> str:
        raise NotImplementedError

    def overrides(self) -> dict[str, str]:
        """Settings by their dotted keys."""
        return {}

    def entered(self) -> dict[str, str]:
        return {self.key: self.spec(), **self.overrides()}


class _ListPage(SourcePage):
    def __init__(self, remembered: dict[str, str]) -> None:
        super().__init__()
        self._wanted = remembered.get(self.key, "")
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setStyleSheet("QListView::item { padding: 5px; }")

    def _fill(self, words_by_spec: dict[str, str], *, choose_first: bool) -> None:
        self._wanted = item.data(ITEM_VALUE) if (item := self.list.currentItem()) else self._wanted
        self.list.clear()
        for spec, words in words_by_spec.items():
            item = QListWidgetItem(words)
            item.setData(ITEM_VALUE, spec)
            self.list.addItem(item)
            if spec == self._wanted or (choose_first and self.list.count() == 1):
                self.list.setCurrentItem(item)

    def spec(self) -> str:
        if not (item := self.list.currentItem()):
            raise InputError("No stream is chosen; start the device's LSL app, and pick its stream from the list.")
        return str(item.data(ITEM_VALUE))


class StreamPage(_ListPage):
    key, title, live = "lsl", "LSL stream", True

    def __init__(self, remembered: dict[str, str]) -> None:
        super().__init__(remembered)
        self._search: Job[list[discovery.Stream]] | None = None
        self._listed: dict[str, str] = {}
        self.status = plain_label("Looking for streams…", "muted", wrap=True)
        self._lay_out(self.status, self.list)

    def poll(self) -> None:
        if self._search and self._search.done:
            streams = self._search.result or []
            usable = [stream for stream in streams if stream.role in ("eeg", "signal")]
            listed = {
                each.spec(streams): f"{each.name}\n{each.n_channels} channels at {each.rate_hz:g} Hz, on {each.host}"
                for each in usable
            }
            if listed != self._listed:
                self._listed = listed
                # Another patient's stream must never take the place of a chosen one that has gone.
                self._fill(listed, choose_first=len(listed) == 1 and not self._wanted and not self.list.currentItem())
            words = "Streams found; still looking for more." if listed else "No EEG stream so far; still looking."
            self.status.setText(self._search.problem or words)
            self._search = self._search if self._search.problem else None
        self._search = self._search or Job(discovery.list_streams)


class DemoPage(_ListPage):
    key, title, also = "sim", "Demo", ("seizure", "drowsy")

    def __init__(self, remembered: dict[str, str]) -> None:
        super().__init__(remembered)
        scenarios = [each for each in discovery.list_scenarios() if not each.description.startswith("For play")]
        words = {f"sim:{each.name}": f"{each.name.capitalize()}\n{each.description}" for each in scenarios}
        self._fill(words, choose_first=True)
        about = "A simulated patient; no equipment is needed. The alarms of both profiles are on."
        self._lay_out(plain_label(about, "muted"), self.list)


class FilePage(SourcePage):
    key, title = "file", "Replay a file"

    def __init__(self, remembered: dict[str, str]) -> None:
        super().__init__()
        self.field = PathField(remembered.get(self.key, ""), "A recording")
        self.rate = QLineEdit()
        self.rate.setPlaceholderText("Only if the file does not say")
        form = QFormLayout()
        form.addRow("Recording", self.field)
        form.addRow("Rate, Hz", self.rate)
        words = "Replays a recording in real time, with alarms. To browse or correct one, go to Review."
        self._lay_out(plain_label(words, "muted", wrap=True), form, None)

    def spec(self) -> str:
        if not self.field.text or not os.path.exists(self.field.path):  # noqa: PTH110
            raise InputError(f"There is no file {self.field.text or 'given'}; choose one with Browse.")
        return str(self.field.path.absolute())

    def overrides(self) -> dict[str, str]:
        rate = self.rate.text().strip().replace(",", ".")
        return {"source.rate_hz": rate} if rate else {}


class BoardPage(SourcePage):
    key, title, live = "brainflow", "BrainFlow board", True

    def __init__(self, remembered: dict[str, str], defaults: BoardSettings) -> None:
        super().__init__()
        self._wanted = remembered.get(self.key, "brainflow:synthetic").partition(":")[2]
        self._search: Job[list[discovery.Board]] | None = None
        self._boards: dict[str, discovery.Board] = {}
        self.status = plain_label("Loading BrainFlow…", "muted", wrap=True)
        self.board = combo({}, lambda _: self._show_fields(), "The board")
        self.fields: dict[str, QLineEdit] = {}
        self._labels: dict[str, QWidget] = {}
        self._form = QFormLayout()
        self.all_fields = QCheckBox("All connection fields")
        self.all_fields.setChecked(remembered.get("all_fields") == "True")
        self.all_fields.toggled.connect(lambda _: self._show_fields())
        self._form.addRow("Board", row((self.board, 1), self.all_fields))
        for name, field in BoardSettings.model_fields.items():
            self.fields[name] = QLineEdit(remembered.get(f"board.{name}", str(getattr(defaults, name) or "")), self)
            self.fields[name].setPlaceholderText(str(field.description).removeprefix("BrainFlow: "))
            self._labels[name] = plain_label(_FIELD_WORDS.get(name, name.replace("_", " ").capitalize()))
        self._lay_out(self.status, self._form, None)
        self._shown: list[str] = []
        self._show_fields()

    def poll(self) -> None:
        self._search = self._search or Job(discovery.list_boards)
        if self._search.done and not self._boards:
            found = self._search.result or []
            self._boards = {board.name: board for board in sorted(found, key=lambda board: board.name)}
            for name, board in self._boards.items():
                size = f" ({board.n_channels} channels at {board.rate_hz:g} Hz)" if board.n_channels else ""
                self.board.addItem(name + size, name)
            select(self.board, self._wanted)
            self.status.setText(self._search.problem or "Close any other program that uses the board.")
            self._show_fields()

    def _show_fields(self) -> None:
        board = self._boards.get(self.board.currentData())
        while self._form.rowCount() > 1:
            self._form.takeRow(1)
        self._shown = [*self.fields] if self.all_fields.isChecked() else [*board.needs] if board else []
        for name, field in self.fields.items():
            if name in self._shown:
                self._form.addRow(self._labels[name], field)
            field.setVisible(name in self._shown)
            self._labels[name].setVisible(name in self._shown)

    def spec(self) -> str:
        if not (board := self._boards.get(self.board.currentData())):
            raise InputError("No board is chosen; pick one from the list.")
        for name in board.needs:
            if not self.fields[name].text().strip():
                raise InputError(f"This board needs its {name.replace('_', ' ')}; fill that in.")
        return f"brainflow:{board.name}"

    def overrides(self) -> dict[str, str]:
        return {f"board.{name}": text for name in self._shown if (text := self.fields[name].text().strip())}

    def entered(self) -> dict[str, str]:
        fields = {f"board.{name}": self.fields[name].text().strip() for name in self._shown}
        return {self.key: self.spec(), "all_fields": str(self.all_fields.isChecked()), **fields}
