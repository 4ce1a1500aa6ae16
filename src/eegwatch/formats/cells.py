"""Lines into cells, and cells into numbers and times, for recordings and for tables of labels alike."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path

from eegwatch.core.errors import InputError

DELIMITERS = ("\t", ";", "|", ",", None)
COMMENT_MARKS = ("%", "#", "//")
DAY_S = 86400
_NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"})
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_GROUPED = re.compile(r"[+-]?\d{1,3}([,.' \u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_COMMA_NUMBER = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
_PLAIN_NUMBER = re.compile(r"'?[+−-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_HEXADECIMAL_ROW = re.compile(r"[0-9A-F]{2}(,[0-9A-F]{6}){4,16}(,[0-9A-F]{4}){0,3},?")
_CLOCK = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[ T_]+|\d\d?[-/.]\d\d?[-/.]\d{2,4},? +|(\d{1,4}) days? )?"
    r"(?:(\d{1,3}):)??(\d\d?):(\d\d(?:[.,]\d+)?) ?([AP]M)? ?(?:Z|UTC|([+-])(\d\d):?(\d\d))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None
    """None stands for any run of spaces."""
    decimal_comma: bool = False
    hexadecimal: bool = False
    """As on an OpenBCI board's SD card: two's complement, but for the counter's two digits."""

    def holds_row(self, line: str) -> bool:
        """An SD card's file also has short lines of figures on the card itself."""
        return is_content(line) and not (self.hexadecimal and line.count(",") < 4)

    def rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The trimmed cells of each row, with the number of lines read so far. A quoted cell may span lines."""
        texts = lines if self.delimiter else map(str.strip, lines)
        reader = csv.reader(texts, delimiter=self.delimiter or " ", skipinitialspace=True)
        return ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)

    def split(self, line: str) -> list[str]:
        if '"' in line and len(self.delimiter or " ") == 1:
            return next(self.rows([line]))[1]
        return [cell.strip() for cell in line.split(self.delimiter)]

    def number(self, cell: str) -> float | None:
        """NaN where the cell says that there is no value; None where it holds something else."""
        if self.hexadecimal and cell:
            is_number = re.fullmatch("([0-9A-Fa-f]{2}){1,3}", cell)
            return int.from_bytes(bytes.fromhex(cell), signed=len(cell) > 2) if is_number else None
        try:
            if self.decimal_comma and "." in cell and _GROUPED.fullmatch(cell):
                return float(cell.replace(".", "").replace(",", "."))
            return float(cell.replace(",", ".") if self.decimal_comma else cell)
        except ValueError:
            pass
        if cell.casefold() in _NO_VALUE:
            return math.nan
        if "−" in cell or cell.startswith("'"):
            return self.number(cell.replace("−", "-").lstrip("'"))
        if (grouped := _GROUPED.fullmatch(cell)) and not (self.decimal_comma and grouped[1] == ","):
            return self.number(cell.replace(grouped[1], ""))
        return None


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma. Raises `InputError` for anything else, ``n/a`` included."""
    cell = text.strip()
    value = Dialect(None, decimal_comma="," in cell).number(cell) if _PLAIN_NUMBER.fullmatch(cell) else None
    if value is None or not math.isfinite(value):
        raise InputError(f"{text[:40]!r} is not a number; write it like 12.5, without units or thousands separators.")
    return value


def clock_time(cell: str) -> tuple[float, int] | None:
    """A time of day or a date and time as seconds, and the period after which such times repeat (0 for never)."""
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    year, month, day, days, hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups()
    hour = int(hours or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hours or 0)
    time_s = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))
    if sign:
        time_s -= int(f"{sign}1") * (3600 * int(zone_hours) + 60 * int(zone_minutes))
    if year:
        return time_s + _day_start_s(year, month, day), 0
    if days:
        return time_s + DAY_S * int(days), 0
    return time_s, DAY_S if hours else 3600


@lru_cache(maxsize=16)
def _day_start_s(year: str, month: str, day: str) -> float:
    try:
        return (date(int(year), int(month), int(day)) - date(1970, 1, 1)).days * DAY_S
    except ValueError:
        return math.nan


def is_content(line: str) -> bool:
    """False for comments, and for lines of nothing but separators."""
    text = line.strip(' \t,;|"\0\x1a')
    return bool(text) and (not text.startswith(COMMENT_MARKS) or bool(_SPREADSHEET_ERROR.match(text)))


def detect_dialect(path: Path, lines: Sequence[str]) -> Dialect:
    """From the content lines at the top of a file. The later ones count, since they are surely data."""
    sample = lines[len(lines) // 2 :][-60:]
    hexadecimal = [line for line in lines if _HEXADECIMAL_ROW.fullmatch(line.replace(" ", "").upper())]
    if 2 * len(hexadecimal) > len(lines) and re.search("[A-F]", "".join(hexadecimal).upper()):
        return Dialect(",", hexadecimal=True)
    delimiter = _delimiter(path, lines[0], sample)
    cells = [cell for line in sample for cell in Dialect(delimiter).split(line)]
    commas = sum(
        "," in cell and bool(re.fullmatch(r"[+−-]?[\d.' \u00a0\u202f]*,\d+([eE][+-]?\d+)?", cell)) for cell in cells
    )
    points = sum(bool(re.fullmatch(r"[+−-]?[\d,]*\.\d+([eE][+-]?\d+)?", cell)) for cell in cells)
    return Dialect(delimiter, commas > points)


def _delimiter(path: Path, first: str, sample: Sequence[str]) -> str | None:
    def mostly(passes: Sequence[object]) -> bool:
        return 2 * sum(map(bool, passes)) > len(passes)

    for delimiter in DELIMITERS[:3]:
        if delimiter and mostly([delimiter in line.strip() for line in sample]):
            return delimiter
    if not mostly([len(Dialect(",").split(line)) > 1 for line in sample]):
        return None
    # Early OpenBCI versions wrote "12,5, 13,0" under a European locale.
    for spaced in (", ", None):
        rows = [[cell for cell in line.split(spaced) if ":" not in cell] for line in sample]
        if all(len(row) > 1 and all(map(_COMMA_NUMBER.fullmatch, row)) for row in rows[:-1] or rows) and mostly(
            ["," in "".join(row) for row in rows]
        ):
            return spaced
    if not all(_COMMA_NUMBER.fullmatch(line.strip()) for line in sample):
        return ","
    if not _COMMA_NUMBER.fullmatch(first.strip()):
        return "," if "," in first else None
    if any(re.search(r",0\d", line) for line in sample) or len(Counter("," in line for line in sample)) > 1:
        return None
    raise InputError(
        f"In {path}, {sample[0].strip()!r} may be one number or two; add a first row that names the column(s)."
    )
