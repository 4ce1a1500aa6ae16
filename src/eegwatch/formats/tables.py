"""Small tables as people and spreadsheets save them: any common delimiter, encoding and decimal sign."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.text import decode_text
from eegwatch.formats.cells import DELIMITERS, Dialect, parse_number
from eegwatch.formats.limits import read_small_file

__all__ = ["parse_number", "read_table"]

_MAX_TITLE_LINES = 30
_TRAILING_UNIT = re.compile(r"\s*[(\[](s|sec|secs|seconds)[)\]]$")


def read_table(
    path: str | Path, required_columns: Sequence[str] = (), *, aliases: Mapping[str, str] | None = None
) -> list[dict[str, str]]:
    """The rows under the first line that names all `required_columns`, with cells trimmed.

    Required columns are keyed as given, whatever their case or spacing in the file; the others in lower case.
    `aliases` maps other headings to the key that they should get.
    """
    path = Path(path)
    lines = io.StringIO(decode_text(read_small_file(path)).replace("\0", ""), newline=None).readlines()
    keys = {_plain(name): key for name, key in [*(aliases or {}).items(), *((n, n) for n in required_columns)]}
    try:
        for number, line in enumerate(lines[:_MAX_TITLE_LINES]):
            if header := _header(line, keys, required_columns):
                return _rows(path, lines, number + 1, *header)
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table ({error}); save it as tab-separated text.") from None
    wanted = f" with the columns {', '.join(required_columns)}" if required_columns else ""
    raise InputError(f"{path} has no header row{wanted}; add one, or check the path.")


def _plain(name: str) -> str:
    return re.sub(r"[\s_#-]", "", _TRAILING_UNIT.sub("", name.casefold()))


def _header(line: str, keys: Mapping[str, str], required: Sequence[str]) -> tuple[Dialect, list[str]] | None:
    if not line.strip(' \t\n,;|"') or line.lower().startswith("sep="):
        return None
    for dialect in map(Dialect, sorted(DELIMITERS, key=lambda delimiter: (delimiter or " ") not in line)):
        names = [keys.get(_plain(cell), cell.casefold()) for cell in dialect.split(line)]
        if set(required) <= set(names):
            return dialect, names
    return None


def _rows(path: Path, lines: list[str], first: int, dialect: Dialect, names: list[str]) -> list[dict[str, str]]:
    rows = []
    for n_lines, cells in dialect.rows(lines[first:]):
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"Line {first + n_lines} of {path} has more cells than the header; "
                "quote cells that hold the separator, or save the table with tabs."
            )
        if any((dialect.delimiter or " ") in cell and "\n" in cell for cell in cells):
            raise InputError(f"A quotation mark before line {first + n_lines} of {path} is not closed; close it.")
        row: dict[str, str] = {}
        for name, cell in zip(names, cells + [""] * len(names), strict=False):
            row.setdefault(name, cell)
        rows.append(row)
    return rows
