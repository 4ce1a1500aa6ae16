"""What the terminals of a bed and of a ward share: results on standard output, above a status on standard error."""

import queue
import shutil
import sys
import time
from abc import ABC, abstractmethod

from rich.cells import set_cell_size

from eegwatch.core.results import PRIORITY_RANK, Alarm
from eegwatch.core.text import terminal_safe
from eegwatch.monitor.annunciator import ShownAlarm

_MOST_QUEUED_LINES = 20_000
_PLAIN_STATUS_EVERY_S = 10.0


def alarm_line(alarm: Alarm) -> str:
    """One version of an alarm, for the list of what has happened."""
    if alarm.active:
        return f"{'*' * PRIORITY_RANK[alarm.priority]} {alarm.kind}: {alarm.message}"
    return f"ended {alarm.kind}"


def shown_text(shown: ShownAlarm) -> str:
    """One alarm in the status. Only one that waits for someone has its stars and capitals."""
    if shown.acknowledged:
        return f"{shown.alarm.kind} (acknowledged)"
    remark = {"ended": " (ended)", "reminding": " (reminder)"}.get(shown.state, "")
    return f"{'*' * PRIORITY_RANK[shown.alarm.priority]} {shown.alarm.kind.upper()}{remark}"


class Console(ABC):
    """Any thread may `put` a line. Only the callers of the other methods print, so a blocked terminal stops no alarm.

    A terminal has its status redrawn in place every `redraw_s`. Into a file or pipe it goes every 10 s, beginning
    after `first_plain_s`.
    """

    def __init__(self, *, redraw_s: float = 0.0, first_plain_s: float = 1.0) -> None:
        self.interactive = sys.stderr.isatty()
        self._lines: queue.Queue[tuple[bool, str]] = queue.Queue(_MOST_QUEUED_LINES)
        self._status_every_s = redraw_s if self.interactive else _PLAIN_STATUS_EVERY_S
        self._status_due_s = time.monotonic() + (0 if self.interactive else first_plain_s)
        self._n_status_lines = 0

    @abstractmethod
    def status_lines(self) -> list[str]:
        """The present state, the most urgent first, since what does not fit is cut off."""

    def put(self, line: str, *, result: bool = True, wait: bool = False) -> None:
        """Queue a result, or a remark for standard error. Behind a stuck reader it is lost, unless it may `wait`."""
        if wait or not self._lines.full():
            self._lines.put((result, line))

    def say(self, text: str) -> None:
        self._erase_status()
        print(terminal_safe(text), file=sys.stderr)

    def print_result(self, line: str) -> None:
        self._erase_status()
        print(terminal_safe(line), flush=True)

    def print_events(self) -> None:
        for _ in range(self._lines.qsize()):
            try:
                result, line = self._lines.get_nowait()
            except queue.Empty:  # Another thread printed it.
                return
            (self.print_result if result else self.say)(line)

    def refresh(self) -> None:
        self.print_events()
        if time.monotonic() < self._status_due_s and (self._n_status_lines or not self.interactive):
            return
        self._status_due_s = time.monotonic() + self._status_every_s
        lines = [*map(terminal_safe, self.status_lines())]
        if not self.interactive:
            print("\n".join(lines), file=sys.stderr, flush=True)
            return
        columns, rows = shutil.get_terminal_size()
        if len(lines) >= rows > 2:
            lines[rows - 2 :] = [f"and {len(lines) - rows + 2} more"]
        fitted = "\n".join(set_cell_size(line, columns - 1).rstrip() for line in lines)
        print(self._erasure() + fitted, end="", file=sys.stderr, flush=True)
        self._n_status_lines = len(lines)

    def note_echoed_lines(self, count: int) -> None:
        """Each Enter moves the cursor down, and would leave an old alarm standing above the new status."""
        if self._n_status_lines:
            self._n_status_lines += count
        if count:
            self._status_due_s = 0.0

    def _erasure(self) -> str:
        count, self._n_status_lines = self._n_status_lines, 0
        return "\r" + "\x1b[A" * (count - 1) + "\x1b[J" if count else ""

    def _erase_status(self) -> None:
        print(self._erasure(), end="", file=sys.stderr, flush=True)
