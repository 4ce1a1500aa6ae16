"""Every key of the window, in one table that also makes the help."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QGridLayout

from eegwatch.gui.theme import font
from eegwatch.gui.widgets import bind_keys, button, column, plain_label, row, toggle_full_screen

if TYPE_CHECKING:
    from eegwatch.gui.window import MonitorWindow


@dataclass(frozen=True)
class Binding:
    words: str
    actions: dict[str, Callable[[], object]]
    repeats: bool = False


def bindings(window: "MonitorWindow") -> list[Binding]:
    navigator, page, step = window.navigator, window.page, window.controls.step

    def pair(words: str, back: str, on: str, action: Callable[[int], object], *, repeats: bool = True) -> Binding:
        return Binding(words, {back: lambda: action(-1), on: lambda: action(1)}, repeats)

    alarm_keys = []
    if bar := window.alarm_bar:
        alarm_keys = [
            Binding("Acknowledge the alarms", {"A": bar.acknowledge}),
            Binding("Pause or resume the sound", {"P": bar.toggle_pause}),
            Binding("Test the sound and lamps", {"T": bar.test}),
        ]
    return [
        *alarm_keys,
        Binding("Back to live" if bar else "Cancel the note", {"Esc": window.escape}),
        Binding("Add a note at this moment", {"N": window.begin_note}),
        pair("Previous, next event", "[", "]", window.step_event),
        pair("Mark the chosen alarm false, true", "X", "Y", lambda by: window.mark(by > 0), repeats=False),
        Binding("Freeze, play or pause", {"Space": navigator.toggle_play}),
        pair("Slower, faster", ",", ".", window.eeg.transport.step_speed),
        pair("A page back, on", "Left", "Right", lambda by: navigator.move(by * navigator.page_s)),
        pair("A second back, on", "Shift+Left", "Shift+Right", navigator.move),
        pair("The start, the end", "Home", "End", lambda by: navigator.go_to(max(0, by) * window.session.end_s)),
        pair("Larger, smaller traces", "Up", "Down", lambda by: step("gain_uv_per_mm", by)),
        pair(
            "The same for the chosen channel",
            "Shift+Up",
            "Shift+Down",
            lambda by: page.scale_row(navigator.channel, 0.5**by),
        ),
        pair("Shorter, longer page", "-", "+", lambda by: step("page_s", by)),
        pair("Previous, next channels", "PgUp", "PgDown", page.turn),
        Binding("Next montage", {"M": lambda: step("montage", 1, wrap=True)}),
        Binding("Trends, why, events", {str(tab + 1): partial(window.side.setCurrentIndex, tab) for tab in range(3)}),
        Binding("Simple or full view", {"V": window.toggle_view}),
        Binding("Dark or light", {"L": window.toggle_theme}),
        Binding("Full screen", {"F11": partial(toggle_full_screen, window)}),
        Binding("These keys", {"F1": window.show_keys}),
    ]


def install_keys(window: "MonitorWindow") -> None:
    for binding in bindings(window):
        actions = {key: partial(_unless_typing, window, key, action) for key, action in binding.actions.items()}
        bind_keys(window, actions, repeats=binding.repeats)


def _unless_typing(window: "MonitorWindow", key: str, action: Callable[[], object]) -> None:
    if key == "Esc" or not window.footer.note.hasFocus():
        action()


def key_help(window: "MonitorWindow") -> QDialog:
    """A tool window, so that the keys which it lists keep working while it is open."""
    dialog, grid = QDialog(window, Qt.WindowType.Tool), QGridLayout()
    dialog.setWindowTitle("Keys")
    grid.setHorizontalSpacing(18)
    table = bindings(window)
    for place, binding in enumerate(table):
        side, line = divmod(place, (len(table) + 1) // 2)
        keys = plain_label("   ".join(binding.actions))
        keys.setFont(font(13, bold=True))
        grid.addWidget(keys, line, 2 * side)
        grid.addWidget(plain_label(binding.words, "muted"), line, 2 * side + 1)
    layout = column(grid, row(None, button("Close", dialog.close)), spacing=12)
    layout.setContentsMargins(16, 16, 16, 12)
    dialog.setLayout(layout)
    return dialog
