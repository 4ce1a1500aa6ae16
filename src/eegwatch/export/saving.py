"""Saving a stretch in the form that the file's name asks for."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.timeline import clock_text
from eegwatch.export.edf import write_stretch
from eegwatch.export.subject import Subject
from eegwatch.render.drawing import Drawing, time_of_day
from eegwatch.render.eeg_page import MOST_CHANNELS, PAGE_S, Excerpt, eeg_page, fitting_scale_uv

SUFFIXES = (".edf", ".bdf", ".png", ".pdf")
_MOST_PAGES = {".png": 20, ".pdf": 240}
_LONGEST_PAGE_S = 30
_PAGE_HEIGHT = 500


@dataclass(frozen=True)
class View:
    """How the signal is shown on a page."""

    words: str
    """The montage and the filters."""
    excerpt: Callable[[int, int], Excerpt]


def parse_time(text: str) -> float:
    """Read seconds, or the H:MM:SS and M:SS in which the window and the report give times."""
    # In 1,500 the comma could mark thousands.
    plain = re.sub(r",(\d{1,2})$", r".\1", text.strip())
    if not re.fullmatch(r"(\d{1,6}:){0,2}(\d{1,12}(\.\d*)?|\.\d+)", plain):
        raise InputError(f"{text!r} is not a time; give seconds from the first sample, such as 90 or 0:01:30.")
    return sum(float(part) * 60.0**place for place, part in enumerate(reversed(plain.split(":"))))


def save_stretch(
    path: Path, subject: Subject, start_s: float = 0.0, end_s: float | None = None, view: View | None = None
) -> list[str]:
    """Save from `start_s` to `end_s`, or else one page or all the rest. Return any warnings.

    Pages show the signal as it is analysed, unless `view` says otherwise.
    """
    suffix, length_s = path.suffix.lower(), subject.signal.end_s
    if suffix not in SUFFIXES or path.is_dir():
        raise InputError(f"{path} cannot be exported to; give a file name that ends in {', '.join(SUFFIXES)}.")
    if not 0 <= start_s < length_s:
        raise InputError(f"The start is {start_s:g} s, but the signal runs from 0 to {length_s:g} s; choose within it.")
    if end_s is not None and not end_s > start_s:
        raise InputError(f"The end is {end_s:g} s and the start {start_s:g} s; give an end after the start.")
    warnings = [f"The signal ends at {length_s:g} s, and so does the export."] * (length_s + 1 < (end_s or 0))
    end_s = min(length_s, end_s or (start_s + PAGE_S if suffix in _MOST_PAGES else length_s))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if suffix in _MOST_PAGES:
            _write_pages(path, subject, math.floor(start_s), math.ceil(end_s), view or _as_analysed(subject))
        else:
            warnings.append(write_stretch(path, subject, start_s, end_s))
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror or error}); choose another place.") from error
    return [warning for warning in warnings if warning]


def _as_analysed(subject: Subject) -> View:
    from eegwatch.render.excerpts import AS_ANALYSED, FilteredSignal

    return View(AS_ANALYSED, FilteredSignal(subject.signal, subject.settings).excerpt)


def _write_pages(path: Path, subject: Subject, start_s: int, stop_s: int, view: View) -> None:
    from eegwatch.render.sheets import pdf_bytes, png_bytes

    suffix = path.suffix.lower()
    starts_s = range(start_s, stop_s, stop_s - start_s if stop_s - start_s <= _LONGEST_PAGE_S else PAGE_S)
    if len(starts_s) > _MOST_PAGES[suffix]:
        raise InputError(
            f"The stretch lasts {stop_s - start_s} s, and a {suffix} file holds {_MOST_PAGES[suffix] * PAGE_S} s; "
            f"choose less, or export to {'.pdf or ' * (suffix == '.png')}.edf."
        )
    pages = _pages(subject, starts_s, view)
    content = pdf_bytes(pages) if suffix == ".pdf" else png_bytes([drawing for page in pages for drawing in page])
    path.touch(0o600)
    path.write_bytes(content)


def _pages(subject: Subject, starts_s: range, view: View) -> Iterator[list[Drawing]]:
    """All have one scale, so that growth from page to page shows. Channels that do not fit get a further page."""
    from eegwatch.render.sheets import heading

    def excerpt_from(start_s: int) -> Excerpt:
        return view.excerpt(start_s, start_s + starts_s.step).until(starts_s.stop)

    scales_uv = sorted(fitting_scale_uv(excerpt_from(start_s)) for start_s in starts_s[:: 1 + len(starts_s) // 24])
    marks = [note for note in subject.annotations if note.onset_s <= starts_s.stop]
    title = " · ".join(filter(None, (subject.patient and f"Patient {subject.patient}", subject.name))) or "EEG"
    for excerpt in map(excerpt_from, starts_s):
        clock = time_of_day(subject.start_time, excerpt.start_s, "%Y-%m-%d %H:%M:%S")
        when = f"From {clock_text(excerpt.start_s)}" + f" (clock {clock})" * bool(clock)
        n_channels = len(excerpt.names)
        size = math.ceil(n_channels / math.ceil(n_channels / MOST_CHANNELS))
        for first in range(0, n_channels, size):
            rows = excerpt.rows(range(first, min(first + size, n_channels)))
            page = eeg_page(rows, marks, scale_uv=scales_uv[3 * len(scales_uv) // 4], height=_PAGE_HEIGHT)
            yield [heading(title, f"{when}. {view.words}; left blue, right orange."), page]
