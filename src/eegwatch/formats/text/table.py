"""Finding the table in a text file: what stands above it, its header row, and what each column holds."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.core.units import microvolts_per_unit
from eegwatch.formats import limits
from eegwatch.formats.cells import Dialect, clock_time, detect_dialect, is_content

_SAMPLE_ROWS = 400
_UNIT_CELL = re.compile(r"[(\[]?(|-|[mun]?s|sec|seconds|g|%|hz|[a-z]?volts?|counts?)[)\]]?", re.IGNORECASE)


class NoRecordingError(InputError):
    """The file is something else, such as notes or an annotation table."""


@dataclass(frozen=True)
class Table:
    """The top of a text file."""

    dialect: Dialect
    preamble: str
    names: list[str] | None
    units: list[str]
    """From a row of units under the header; otherwise blank."""
    first_line: int
    """Where the data start, counted from 0."""
    holds: list[str]
    """For each column: number, clock, text or nothing."""
    values: FloatArray
    """The first rows, with NaN for whatever is not a number."""

    @property
    def width(self) -> int:
        return len(self.holds)

    def known(self, column: int) -> FloatArray:
        return np.asarray(self.values[np.isfinite(self.values[:, column]), column])


def find_table(path: Path, lines: list[str]) -> Table:
    """`lines` are the file's first."""
    numbered = [(number, line) for number, line in enumerate(lines) if is_content(line)][:_SAMPLE_ROWS]
    if not numbered:
        raise NoRecordingError(f"{path} has no samples; choose a recording that holds some signal.")
    dialect = detect_dialect(path, [line for _, line in numbered])
    numbered = [(number, line) for number, line in numbered if dialect.holds_row(line)]
    rows = [dialect.split(line) for _, line in numbered]
    holds = _what_columns_hold(path, dialect, rows[len(rows) // 2 :])
    fits = [_is_data(dialect, row, holds) for row in rows]
    steady = next((index for index in range(len(rows)) if all(fits[index : index + 3])), None)
    if steady is None or "number" not in holds:
        raise NoRecordingError(
            f"{path} has no rows of samples; give a recording (`eegwatch info --help` lists the formats)."
        )
    header_line: int | None
    if dialect.hexadecimal:
        header_line, names, units = None, None, list[str]()
    elif _numbers_the_columns(rows[steady]) and not any(map(_numbers_the_columns, rows[steady + 1 : steady + 2])):
        header_line, names, units = numbered[steady][0], None, []
    else:
        header_line, names, units = _find_header(dialect, lines[: numbered[steady][0]], holds)
    first_line = header_line + 1 if header_line is not None else numbered[fits.index(True)][0]
    width = max(len(holds), len(names or ()))
    data = [row for (number, _), row, fit in zip(numbered, rows, fits, strict=True) if fit and number >= first_line]
    values = np.array([[_value(dialect, cell) for cell in _padded(row, width)] for row in data]).reshape(-1, width)
    return Table(
        dialect,
        "\n".join(lines[:first_line]),
        names and _padded(names, width),
        _padded(units, width),
        first_line,
        holds + ["nothing"] * (width - len(holds)),
        values,
    )


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _value(dialect: Dialect, cell: str) -> float:
    value = dialect.number(cell)
    return value if value is not None and abs(value) < 1e30 else np.nan


def _cell_holds(dialect: Dialect, cell: str) -> str:
    if not cell:
        return "nothing"
    return "number" if dialect.number(cell) is not None else "clock" if clock_time(cell) else "text"


def _what_columns_hold(path: Path, dialect: Dialect, rows: list[list[str]]) -> list[str]:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    limits.check_channel_count(path, width)
    holds = []
    for column in zip(*(_padded(row, width) for row in rows), strict=True):
        found = Counter(_cell_holds(dialect, cell) for cell in column if cell)
        # A column that is partly unreadable must be reported as damaged, not passed over as text.
        found["number"] *= 4
        found = +found
        holds.append(found.most_common(1)[0][0] if found else "nothing")
    while len(holds) > 1 and holds[-1] == "nothing":
        holds.pop()
    return holds


def _is_data(dialect: Dialect, row: list[str], holds: list[str]) -> bool:
    wanted = [(cell, held) for cell, held in zip(row, holds, strict=False) if held in ("number", "clock")]
    complete = 2 * len(wanted) > sum(held in ("number", "clock") for held in holds)
    return complete and all(_cell_holds(dialect, cell) in (held, "nothing") for cell, held in wanted)


def _numbers_the_columns(row: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    cells = row[1:] if row[0] == "" else row
    return len(cells) >= 2 and cells == [str(number) for number in range(len(cells))]


def _find_header(
    dialect: Dialect, above: list[str], holds: list[str]
) -> tuple[int | None, list[str] | None, list[str]]:
    """The last line of the heading, the column names, and the row of units if there is one."""
    last_line, units = None, list[str]()
    for number in reversed(range(len(above))):
        cells = dialect.split(above[number].lstrip("#% "))
        if not _could_head(dialect, cells, holds) or (not is_content(above[number]) and len(holds) == 1):
            continue
        last_line = number if last_line is None else last_line
        if units or not all(_UNIT_CELL.fullmatch(cell) or microvolts_per_unit(cell) for cell in cells):
            return last_line, _aligned(cells, holds, dialect), units
        units = cells
    return last_line, None, units


def _could_head(dialect: Dialect, cells: list[str], holds: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    n_text = sum(_cell_holds(dialect, cell) == "text" for cell in filled)
    numbered = n_text and [cell for cell in filled if cell.isdigit()][:2] in (["0", "1"], ["1", "2"])
    describes_the_file = any(re.search(r"\w\s*=|title:|: ", cell) for cell in filled)
    if describes_the_file or not (2 * n_text > len(filled) or numbered):
        return False
    if dialect.delimiter is None:
        return len(_aligned(cells, holds, dialect)) == len(holds)
    return len(filled) >= min(len(holds), 2) or (len(cells) == 2 and not cells[0] and len(filled) == 1)


def _aligned(cells: list[str], holds: list[str], dialect: Dialect) -> list[str]:
    """Between spaces, ``Fp1 (uV)`` and ``EEG Fp1`` fall apart and have to be joined again."""
    if dialect.delimiter is not None or len(cells) == len(holds):
        return cells
    if len(holds) == 1:
        return [" ".join(cells)]
    names: list[str] = []
    for cell in cells:
        if names and (cell.startswith(("(", "[")) or names[-1].upper() == "EEG"):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names
