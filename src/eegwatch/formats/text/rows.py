"""Parsing a block of lines into samples."""

import math
from dataclasses import dataclass, field

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.formats.cells import clock_time
from eegwatch.formats.text.layout import Layout
from eegwatch.formats.text.table import Table

_NO_EVENT = frozenset({"", "nan", "n/a", "na", "none", "-"})


@dataclass
class Rows:
    samples: FloatArray
    """Channels by samples."""
    stamps: FloatArray
    counter: FloatArray
    events: list[tuple[int, int | None, str]] = field(default_factory=list)
    """The sample, the column (None for an event on a row of its own) and the text."""
    damaged: list[int] = field(default_factory=list)
    """The lines, counted within the block, that could not be read in full."""
    clock_period_s: int = 0


class RowParser:
    def __init__(self, table: Table, layout: Layout) -> None:
        self._dialect, self._width, self._layout = table.dialect, table.width, layout
        self._signals = [signal.column for signal in layout.signals]
        self._has_clock = layout.time is not None and table.holds[layout.time] == "clock"
        extras = [column for column in (layout.time, layout.counter, *layout.events) if column is not None]
        self._columns = list(dict.fromkeys([*self._signals, *extras]))
        self._all_numbers = all(table.holds[column] == "number" for column in self._columns)
        self._eeg = [signal.column for signal in layout.signals if signal.kind == "eeg"] or self._signals

    def parse(self, lines: list[str], *, is_last: bool) -> Rows:
        """In the file's last block, a last row that was cut off is dropped."""
        return (self._all_numbers and self._parse_clean(lines)) or self._parse_carefully(lines, is_last)

    def _parse_clean(self, lines: list[str]) -> Rows | None:
        """NumPy's parser is several times faster, but takes only complete rows of plain numbers."""
        delimiter, text = self._dialect.delimiter, "\n".join(lines)
        if (
            delimiter == ", "
            or self._dialect.hexadecimal
            or not text.strip()
            or (self._dialect.decimal_comma and "." in text)
        ):
            return None
        n_cells = text.count(delimiter) + len(lines) if delimiter else len(text.split())
        if n_cells != self._width * len(lines):
            return None
        if self._dialect.decimal_comma and delimiter != ",":
            lines = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(lines, delimiter=delimiter, usecols=self._columns, comments=None, ndmin=2).T
        except ValueError:
            return None
        by_column = dict(zip(self._columns, values, strict=True))
        rows = self._rows(by_column, values.shape[1])
        for column in self._layout.events:
            codes = by_column[column]
            rows.events += [(int(at), column, f"{codes[at]:.15g}") for at in np.flatnonzero(np.abs(codes) > 0)]
        return rows

    def _rows(self, by_column: dict[int, FloatArray], n_rows: int) -> Rows:
        stamps, counter = (
            np.full(n_rows, np.nan) if column is None else by_column[column]
            for column in (self._layout.time, self._layout.counter)
        )
        return Rows(np.array([by_column[column] for column in self._signals]), stamps, counter)

    def _parse_carefully(self, lines: list[str], is_last: bool) -> Rows:
        dialect = self._dialect
        numbered = [(number, dialect.split(line)) for number, line in enumerate(lines) if dialect.holds_row(line)]
        if is_last and numbered and len(numbered[-1][1]) <= max(self._eeg):
            numbered.pop()
        kept: list[list[str]] = []
        line_numbers, damaged, events = [], set(), list[tuple[int, int | None, str]]()
        for number, cells in numbered:
            if len(cells) <= max(self._eeg) or (any(cells[self._width :]) and not self._layout.ragged):
                damaged.add(number)
                cells = cells[:1] if 0 in (self._layout.time, self._layout.counter) else []
            cells += [""] * (self._width - len(cells))
            texts = [(column, text) for column in self._layout.events if (text := self._event(cells[column]))]
            if texts and not any(cells[column] for column in self._eeg):
                events += [(len(kept), None, text) for _, text in texts]
            elif self._is_prose(cells):
                damaged.add(number)
            else:
                events += [(len(kept), column, text) for column, text in texts]
                kept.append(cells)
                line_numbers.append(number)
        by_column, period_s = {}, 0
        for column in self._columns:
            cells = [row[column] for row in kept]
            if column == self._layout.time and self._has_clock:
                by_column[column], period_s = _clock_times(cells)
            elif column not in self._layout.events:
                by_column[column], unreadable = self._numbers(cells)
                damaged.update(line_numbers[index] for index in unreadable if column in self._eeg)
        rows = self._rows(by_column, len(kept))
        rows.events, rows.damaged, rows.clock_period_s = events, sorted(damaged), period_s
        return rows

    def _is_prose(self, cells: list[str]) -> bool:
        """A repeated header, a row of totals or a closing remark, which takes up no time."""
        first, time = cells[0], self._layout.time
        if first[:1].isalpha() and self._dialect.number(first) is None:
            in_place_of_time = 0 in (time, self._layout.counter)
            return in_place_of_time or not any(_has_digit(cells[column]) for column in self._eeg)
        return time is not None and not any(_has_digit(cells[column]) for column in (time, *self._eeg))

    def _event(self, cell: str) -> str | None:
        if cell.casefold() in _NO_EVENT:
            return None
        code = self._dialect.number(cell)
        return cell if code is None else f"{code:.15g}" if abs(code) > 0 else None

    def _numbers(self, cells: list[str]) -> tuple[FloatArray, list[int]]:
        if not (self._dialect.decimal_comma or self._dialect.hexadecimal):
            try:
                return np.array([float(cell) if cell else math.nan for cell in cells], float), []
            except ValueError:
                pass
        values = [self._dialect.number(cell) for cell in cells]
        return np.array(values, float), [index for index, value in enumerate(values) if value is None]


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _clock_times(cells: list[str]) -> tuple[FloatArray, int]:
    times = [clock_time(cell) or (math.nan, 0) for cell in cells]
    return np.array([time_s for time_s, _ in times], float), max((period_s for _, period_s in times), default=0)
