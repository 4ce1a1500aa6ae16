"""Progress and notes on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from eegwatch.core.text import terminal_safe

_LOG_EVERY_S = 15.0
_MOST_NOTES = 50


class ProgressBar:
    """Redrawn in place on a terminal; in a log it is a line now and then."""

    def __init__(self, progress: Progress, text: str) -> None:
        self._progress = progress
        self._task = progress.add_task(text, total=1.0)
        self._logged_at = time.monotonic()

    def update(self, share: float, text: str) -> None:
        self._progress.update(self._task, completed=share, description=terminal_safe(text))
        if not self._progress.console.is_terminal and time.monotonic() - self._logged_at >= _LOG_EVERY_S:
            self._logged_at = time.monotonic()
            self.note(f"{text}, {share:.0%}")

    def note(self, text: str) -> None:
        self._progress.console.out(terminal_safe(text), highlight=False)


@contextmanager
def progress_bar(text: str) -> Iterator[ProgressBar]:
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4, redirect_stdout=False) as progress:
        yield ProgressBar(progress, text)


def print_notes(notes: Iterable[tuple[Path, Sequence[str]]]) -> None:
    """What had to be assumed in reading each recording. A sentence that several share is printed once."""
    holders: dict[str, list[Path]] = {}
    for path, sentences in notes:
        for sentence in sentences:
            holders.setdefault(sentence, []).append(path)
    for sentence, (first, *others) in list(holders.items())[:_MOST_NOTES]:
        more = f" and {len(others)} more" if others else ""
        print(terminal_safe(f"Note on {first.name}{more}: {sentence}"), file=sys.stderr)
    if len(holders) > _MOST_NOTES:
        print(f"There are {len(holders) - _MOST_NOTES} more notes; `eegwatch info` shows a file's.", file=sys.stderr)
